/** Clients that close their side early, and clients that wait long for ours. */
import { execFileSync } from 'node:child_process';
import { once } from 'node:events';
import { setTimeout as sleep } from 'node:timers/promises';
import { connect as connectTls } from 'node:tls';
import { describe, expect, test } from 'vitest';
import { eventually, Installation } from '../support/installation.js';
import { mail } from '../support/mail.js';
import { codes, sendMail, SmtpClient } from '../support/smtp-client.js';
import { nextHop } from './spool/spooling.js';

const TLS = { port: 0, tls: { key: 'key.pem', cert: 'cert.pem' } };
const NEW_KEY =
  'req -x509 -newkey ec -pkeyopt ec_paramgen_curve:P-256 -nodes -subj /CN=mx.test -keyout key.pem -out cert.pem';

async function serve(listener, config) {
  const site = new Installation({ config: { listen: [listener], ...config } });
  if (listener.tls) {
    execFileSync('openssl', NEW_KEY.split(' '), { cwd: site.directory, stdio: 'ignore' });
  }
  return { site, daemon: await site.serve() };
}

async function open(daemon, { protocol, tls }, maxVersion) {
  const client = await SmtpClient.open(daemon[protocol], protocol);
  if (!tls) return client;
  await client.command('STARTTLS');
  const socket = client.socket.removeAllListeners('data');
  const secure = connectTls({ socket, maxVersion, rejectUnauthorized: false });
  await once(secure, 'secureConnect');
  client.attach(secure);
  await client.command(`${protocol === 'lmtp' ? 'LHLO' : 'EHLO'} client.test`);
  return client;
}

/** Ends only when the daemon has closed its side. */
async function remainingCodes(client) {
  const replies = [];
  for (let reply; (reply = await client.reply()) !== 'closed';) replies.push(reply);
  return codes(replies);
}

describe.each([
  ['SMTP on TCP', { protocol: 'smtp', port: 0 }],
  ['LMTP on a unix socket', { protocol: 'lmtp', path: 'lmtp.sock' }],
  ['SMTP under TLS 1.2', { protocol: 'smtp', ...TLS }, 'TLSv1.2'],
  ['LMTP under TLS 1.3', { protocol: 'lmtp', ...TLS }, 'TLSv1.3'],
])('%s', (_name, listener, version) => {
  const to = ['a@example.org', 'b@example.org'];
  const accepted = listener.protocol === 'lmtp' ? [250, 250] : [250];

  test('a client that half-closes after the dot gets its answers, with or without QUIT', async () => {
    const { site, daemon } = await serve(listener);
    for (const [last, farewell] of [
      ['QUIT\r\n', [221]],
      ['', []],
    ]) {
      const client = await open(daemon, listener, version);
      await client.begin({ to });
      client.socket.end(`${mail()}.\r\n${last}`);
      expect(await remainingCodes(client)).toEqual([...accepted, ...farewell]);
    }
    expect(await site.messages()).toHaveLength(4);
    expect(daemon.events('trouble')).toEqual([]);
  });

  test('one that half-closes within DATA leaves no message, no bytes and no connection', async () => {
    const limits = { bytes_in_flight: '100K', connections: 1 };
    const { site, daemon } = await serve(listener, { limits });
    const large = mail({}, `${'x'.repeat(80_000)}\r\n`);
    const client = await open(daemon, listener, version);
    await client.begin();
    client.socket.end(large.replace('Hello', 'Cut off'));
    expect(await remainingCodes(client)).toEqual([]);
    await eventually(async () =>
      expect(await sendMail(daemon, listener.protocol, large)).toEqual([250]),
    );
    expect(await site.messages()).toMatchObject([{ subject: 'Hello' }]);
  });

  test('a client that waits for a slow next hop is not idle', async () => {
    const { deliver } = await nextHop(() => sleep(4500, 250));
    const { daemon } = await serve(listener, { deliver, limits: { idle_time: '2s' } });
    const client = await open(daemon, listener, version);
    expect(codes(await client.send(mail(), { to }))).toEqual(accepted);
  });
});

test('several messages that are sent without waiting are all answered', async () => {
  const { site, daemon } = await serve({ protocol: 'smtp', port: 0 });
  const client = await SmtpClient.open(daemon.smtp);
  const transaction = `MAIL FROM:<>\r\nRCPT TO:<desk@example.org>\r\nDATA\r\n${mail()}.\r\n`;
  client.socket.end(`${transaction.repeat(3)}QUIT\r\n`);
  const answers = [250, 250, 354, 250];
  expect(await remainingCodes(client)).toEqual([...answers, ...answers, ...answers, 221]);
  expect(await site.messages()).toHaveLength(3);
});

test('during a stop, a message that follows without waiting is neither taken nor stored', async () => {
  const { site, daemon } = await serve({ protocol: 'smtp', port: 0 });
  const [busy, idle] = [await SmtpClient.open(daemon.smtp), await SmtpClient.open(daemon.smtp)];
  await busy.begin();
  const finished = daemon.stop();
  expect(await idle.reply()).toMatch(/^421/);
  const next = `MAIL FROM:<>\r\nRCPT TO:<desk@example.org>\r\nDATA\r\n${mail({ Subject: 'Late' })}`;
  busy.socket.write(`${mail()}.\r\n${next}.\r\n`);
  expect(await remainingCodes(busy)).toEqual([250, 421]);
  expect((await finished).code).toBe(0);
  expect(await site.messages()).toMatchObject([{ subject: 'Hello' }]);
});

test('a client that half-closes when idle, or in place of a TLS handshake, is closed', async () => {
  const { daemon } = await serve({ protocol: 'smtp', ...TLS });
  for (const command of ['NOOP', 'MAIL FROM:<>', 'STARTTLS']) {
    const client = await SmtpClient.open(daemon.smtp);
    expect(await client.command(command)).toMatch(/^2/);
    client.socket.end();
    expect(await remainingCodes(client)).toEqual([]);
  }
  const hasty = await SmtpClient.open(daemon.smtp);
  await hasty.begin();
  hasty.socket.end(`${mail()}.\r\nSTARTTLS\r\n`);
  expect(await remainingCodes(hasty)).toEqual([250, 220]);
  expect(await sendMail(daemon, 'smtp', mail())).toEqual([250]);
});

test('time limits of a year do not end a connection at once', async () => {
  const { deliver } = await nextHop(() => sleep(100, 250));
  const limits = { idle_time: '1y', data_time: '1y', filter_time: '1y' };
  const config = { limits, deliver: { ...deliver, timeout: '1y' } };
  const { daemon } = await serve({ protocol: 'smtp', port: 0 }, config);
  const client = await SmtpClient.open(daemon.smtp);
  await client.begin();
  await sleep(100);
  expect(await client.command(`${mail({}, 'A large message.\r\n'.repeat(50_000))}.`)).toMatch(
    /^250/,
  );
  expect(daemon.stderr).not.toContain('Overflow');
});
