import { setTimeout as sleep } from 'node:timers/promises';
import { expect, test } from 'vitest';
import { eventually, Installation } from '../support/installation.js';
import { mail } from '../support/mail.js';
import { codes, sendMail, SmtpClient } from '../support/smtp-client.js';

async function serve(limits, filters) {
  const site = new Installation({ config: { limits }, filters });
  return { site, daemon: await site.serve() };
}

test('a recipient past the limit gets 452, and the others their mail', async () => {
  const { daemon } = await serve({ recipients: 2 });
  const client = await SmtpClient.open(daemon.smtp);
  expect(
    codes(await client.begin({ to: ['a@example.org', 'b@example.org', 'c@example.org'] })),
  ).toEqual([250, 250, 250, 452, 354]);
});

test('a connection past the limit gets 421 until another closes', async () => {
  const { daemon } = await serve({ connections: 1 });
  const first = await SmtpClient.open(daemon.smtp);
  expect(await SmtpClient.connect(daemon.smtp).reply()).toMatch(/^421/);
  await first.command('QUIT');
  await eventually(async () => expect(await sendMail(daemon, 'smtp', mail())).toEqual([250]));
});

test('past the bytes in flight a message gets 452, and a client that resets frees its share', async () => {
  const { site, daemon } = await serve({ bytes_in_flight: '100K' });
  const large = mail({}, `${'x'.repeat(80_000)}\r\n`);
  const hog = await SmtpClient.open(daemon.smtp);
  await hog.begin();
  hog.socket.write(large.replace('Hello', 'Cut off'));
  await eventually(async () => expect(await sendMail(daemon, 'lmtp', large)).toEqual([452]));
  hog.socket.resetAndDestroy();
  await eventually(async () => expect(await sendMail(daemon, 'lmtp', large)).toEqual([250]));
  expect((await site.messages()).map(({ subject }) => subject)).not.toContain('Cut off');
});

test('a client that is silent or trickles is closed with 421, and nothing of its message is stored', async () => {
  const { site, daemon } = await serve({ idle_time: '2s', data_time: '3s' });
  const [silent, slow] = [await SmtpClient.open(daemon.smtp), await SmtpClient.open(daemon.smtp)];
  await slow.begin();
  const trickle = setInterval(() => slow.socket.write('x'), 50);
  const replies = [await silent.reply(), await slow.reply()];
  clearInterval(trickle);
  expect(replies).toEqual([expect.stringMatching(/^421 Timeout/), '421 The message took too long']);
  expect(await sendMail(daemon, 'smtp', mail())).toEqual([250]);
  expect(await site.messages()).toHaveLength(1);
});

test('data_time starts anew for each message, and does not run between them', async () => {
  const { daemon } = await serve({ data_time: '1s' });
  const client = await SmtpClient.open(daemon.smtp);
  for (const pause of [1500, 600]) {
    expect(codes(await client.send(mail()))).toEqual([250]);
    await sleep(pause);
  }
  const startedAt = performance.now();
  await client.begin();
  expect(await client.reply()).toBe('421 The message took too long');
  expect(performance.now() - startedAt).toBeGreaterThan(900);
});

test('a large message gets the same verdict as a small one', async () => {
  const filters = [
    {
      name: 'body',
      when: 'body contains "needle"',
      actions: [{ tag: 'found' }, { set_header: { name: 'Subject', value: 'é' } }],
    },
  ];
  const { site, daemon } = await serve({}, filters);
  for (const lines of [1, 100_000]) {
    expect(
      await sendMail(daemon, 'smtp', mail({}, `${'Some hay in a line.\r\n'.repeat(lines)}needle`)),
    ).toEqual([250]);
  }
  expect(await site.messages()).toMatchObject(Array(2).fill({ tags: ['found'], subject: 'é' }));
  expect((await daemon.stop()).code).toBe(0);
});

test('a message that exhausts its time is still stored, says so, and holds up no other', async () => {
  const endless =
    'any(header_values("K"), any(header_values("K"), any(header_values("K"), . is "no")))';
  const filters = [
    { name: 'first', when: 'true', actions: [{ tag: 'first' }] },
    { name: 'endless', when: endless, actions: [{ tag: 'never' }] },
  ];
  const { site, daemon } = await serve({ filter_time: '4s' }, filters);
  const client = await SmtpClient.open(daemon.smtp);
  await client.begin();
  const slow = client.command(`${mail({ Subject: 'slow', K: Array(5000).fill('k') })}.`);
  for (let sent = 0; sent < 3; sent++)
    expect(await sendMail(daemon, 'lmtp', mail())).toEqual([250]);
  expect(await slow).toMatch(/^250/);
  const newest = (await site.messages()).sort((a, b) => b.number - a.number)[0];
  expect(newest).toMatchObject({
    subject: 'slow',
    tags: ['first'],
    failures: [{ filter: 'endless' }],
    problems: [expect.stringContaining('out of time')],
  });
});
