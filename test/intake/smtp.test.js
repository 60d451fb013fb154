import { execFileSync } from 'node:child_process';
import { once } from 'node:events';
import { statSync } from 'node:fs';
import { connect as connectTls } from 'node:tls';
import { describe, expect, test } from 'vitest';
import { eventually, Installation } from '../support/installation.js';
import { mail } from '../support/mail.js';
import { codes, sendMail, SmtpClient } from '../support/smtp-client.js';

describe.each(['smtp', 'lmtp'])('%s', (protocol) => {
  test('mail is filtered in cascade and stored with its envelope and its bytes', async () => {
    const probe = (name) => ({ name, when: 'condition("marked")', actions: [{ tag: name }] });
    const mark = { set_header: { name: 'Subject', value: '[größe] ', mode: 'prepend' } };
    const site = new Installation({
      filters: [
        { name: 'marked', when: 'subject contains "[größe]"' },
        probe('before'),
        { name: 'mark', when: 'true', actions: [mark] },
        probe('after'),
      ],
    });
    const client = await SmtpClient.open((await site.serve())[protocol], protocol);
    expect(client.extensions).toMatch(/PIPELINING[^]*8BITMIME[^]*SMTPUTF8[^]*SIZE 52428800/);
    expect(client.extensions).not.toMatch(/STARTTLS|AUTH|XCLIENT/);
    const bytes = Buffer.from(mail({}, '.dot\r\n..\r\n\xff\x00 bare\nfeed\r\n'), 'latin1');
    const envelope = { from: '', to: ['zoë@example.org'], parameters: ' SMTPUTF8 BODY=8BITMIME' };
    expect(codes(await client.send(bytes, envelope))).toEqual([250]);

    const [stored] = await site.messages();
    expect(stored).toMatchObject({
      identity: 'zoë@example.org',
      subject: '[größe] Hello',
      tags: ['after'],
      filters: ['mark', 'after'],
      revision: 1,
      envelope: { from: '', to: ['zoë@example.org'], client_ip: '127.0.0.1', helo: 'client.test' },
    });
    expect((await site.ok(['message', 'raw', stored.id, '--original'])).bytes).toEqual(bytes);
    expect((await site.ok(['message', 'raw', stored.id])).stdout).toMatch(
      /^Subject: =\?UTF-8\?B\?.*\?= Hello\r$/m,
    );
  });

  test('oversized mail gets 552, and the connection goes on', async () => {
    const site = new Installation({ config: { limits: { message_size: '10K' } } });
    const client = await SmtpClient.open((await site.serve())[protocol], protocol);
    const to = ['a@example.org', 'a@example.org'];
    expect(codes(await client.send(mail({}, 'x'.repeat(200_000)), { to }))).toEqual(
      protocol === 'lmtp' ? [552, 552] : [552],
    );
    expect(await client.command('MAIL FROM:<a@example.net> SIZE=20000')).toMatch(/^552/);
    expect(codes(await client.send(mail()))).toEqual([250]);
    expect(await site.messages()).toHaveLength(1);
  });
});

describe('several recipients', () => {
  const picky = () =>
    new Installation({
      filters: [
        {
          name: 'no',
          when: 'identity =~ "^picky"',
          actions: [{ reject: 'Not for {{ identity }}' }],
        },
      ],
      config: {
        identities: { '@example.org': null, 'one@example.net': { tags_incoming: ['net'] } },
      },
    });

  test('LMTP answers each, repeats too, and unknown ones get 550 at RCPT', async () => {
    const site = picky();
    const client = await SmtpClient.open((await site.serve()).lmtp, 'lmtp');
    const to = ['one@example.net', 'picky@example.org', 'two@example.net', 'ONE@example.net'];
    const replies = await client.send(mail(), { to });
    expect(codes(replies)).toEqual([250, 550, 250]);
    expect(replies[1]).toBe('550 Not for picky@example.org');
    expect(await site.messages()).toMatchObject([{ identity: 'one@example.net', tags: ['net'] }]);
  });

  test('SMTP says 550 only if all reject; otherwise those get it as trash', async () => {
    const site = picky();
    const daemon = await site.serve();
    expect(
      await sendMail(daemon, 'smtp', mail(), { to: ['picky@example.org', 'picky2@example.org'] }),
    ).toEqual([550]);
    expect(
      await sendMail(daemon, 'smtp', mail(), { to: ['picky@example.org', 'easy@example.org'] }),
    ).toEqual([250]);
    expect(await site.messages()).toMatchObject([
      { identity: 'picky@example.org', status: ['trashed'] },
      { identity: 'easy@example.org', status: [] },
    ]);
  });
});

test('malformed mail is stored whole and says so; deleted mail is accepted and not stored', async () => {
  const site = new Installation({
    filters: [{ name: 'drop', when: 'subject is "drop"', actions: [{ discard: 'delete' }] }],
  });
  const daemon = await site.serve();
  expect(await sendMail(daemon, 'smtp', mail({ Subject: 'drop' }))).toEqual([250]);
  expect(await sendMail(daemon, 'smtp', 'no header\x00 at all\r\n')).toEqual([250]);
  expect(await site.messages()).toMatchObject([
    { size: 19, problems: ['the message has no header'] },
  ]);
});

test('an outgoing listener files mail under its sender, and keeps xn-- domains as they came', async () => {
  const site = new Installation({
    config: {
      listen: [{ protocol: 'smtp', port: 0, direction: 'out' }],
      identities: { '@example.org': null },
    },
  });
  const envelope = { from: 'desk@example.org', to: ['a@xn--bcher-kva.example', 'b@example.net'] };
  expect(await sendMail(await site.serve(), 'smtp', mail(), envelope)).toEqual([250]);
  expect(await site.messages()).toMatchObject([
    { identity: 'desk@example.org', direction: 'out', envelope },
  ]);
});

test('a bare name and a quoted local part are taken as they came', async () => {
  const site = new Installation();
  const client = await SmtpClient.open((await site.serve()).smtp);
  const envelope = { from: '"a \\"b"@example.net', to: ['Postmaster'] };
  expect(codes(await client.send(mail(), { ...envelope, parameters: ' SIZE=10' }))).toEqual([250]);
  expect(await site.messages()).toMatchObject([{ identity: 'postmaster', envelope }]);
  expect(await client.command('MAIL FROM:<a b@example.net>')).toMatch(/^501/);
});

test('a unix socket gets its mode, and a stale one is replaced', async () => {
  const site = new Installation({ config: { listen: [{ protocol: 'lmtp', path: 'lmtp.sock' }] } });
  await (await site.serve()).stop('SIGKILL');
  const daemon = await site.serve();
  expect(statSync(daemon.lmtp).mode & 0o777).toBe(0o660);
  expect(await sendMail(daemon, 'lmtp', mail())).toEqual([250]);
});

test('only the allowed clients are served, and only the trusted ones may XFORWARD', async () => {
  const listen = [{ protocol: 'smtp', port: 0, allow: ['127.0.0.2/31'], xforward: ['127.0.0.3'] }];
  const site = new Installation({ config: { listen } });
  const { smtp } = await site.serve();
  expect(await SmtpClient.connect(smtp).reply()).toMatch(/^554/);
  const plain = await SmtpClient.open(smtp, 'smtp', { localAddress: '127.0.0.2' });
  expect(await plain.command('XFORWARD ADDR=192.0.2.1')).toMatch(/^550/);

  const proxy = await SmtpClient.open(smtp, 'smtp', { localAddress: '127.0.0.3' });
  expect(await proxy.command('XFORWARD ADDR=192.0.2.1 HELO=[UNAVAILABLE]')).toMatch(/^250/);
  expect(codes([...(await proxy.send(mail())), ...(await proxy.send(mail()))])).toEqual([250, 250]);
  expect(
    (await site.messages()).map(({ envelope }) => [envelope.client_ip, envelope.helo]),
  ).toEqual([
    ['192.0.2.1', null],
    ['127.0.0.3', 'client.test'],
  ]);
});

test('STARTTLS is offered with a configured key', async () => {
  const site = new Installation({
    config: { listen: [{ protocol: 'smtp', port: 0, tls: { key: 'key.pem', cert: 'cert.pem' } }] },
  });
  const request =
    'req -x509 -newkey ec -pkeyopt ec_paramgen_curve:P-256 -nodes -subj /CN=mx.test -keyout key.pem -out cert.pem';
  execFileSync('openssl', request.split(' '), { cwd: site.directory, stdio: 'ignore' });
  const client = await SmtpClient.open((await site.serve()).smtp);
  expect(await client.command('STARTTLS')).toMatch(/^220/);
  const secure = connectTls({
    socket: client.socket.removeAllListeners('data'),
    rejectUnauthorized: false,
  });
  await once(secure, 'secureConnect');
  expect(secure.getPeerCertificate().subject.CN).toBe('mx.test');
  client.attach(secure);
  await client.command('EHLO client.test');
  expect(codes(await client.send(mail()))).toEqual([250]);
});

test('SIGTERM finishes the mail in flight, dismisses idle clients and exits 0', async () => {
  const site = new Installation();
  const daemon = await site.serve();
  const [busy, idle] = [await SmtpClient.open(daemon.smtp), await SmtpClient.open(daemon.smtp)];
  await busy.begin();
  busy.socket.write('Subject: in flight\r\n\r\nfirst half\r\n');
  const finished = daemon.stop();
  expect(await idle.reply()).toMatch(/^421/);
  await eventually(async () =>
    expect(await SmtpClient.connect(daemon.smtp).reply()).toBe('closed'),
  );
  expect(await busy.command('second half\r\n.')).toMatch(/^250/);
  expect((await finished).code).toBe(0);
  expect(await site.messages()).toMatchObject([{ subject: 'in flight' }]);
});
