/** An LMTP and SMTP client that pipelines as Postfix does, and times each message. */
import { once } from 'node:events';
import { connect } from 'node:net';

export const onTheWire = (text) =>
  Buffer.from(`${text.replace(/^\./gm, '..').replaceAll('\n', '\r\n')}.\r\n`, 'latin1');

export const openSession = (port, ...recipients) => greet(port, 'LHLO', recipients);

async function greet(port, greeting, recipients) {
  const socket = connect({ host: '127.0.0.1', port, noDelay: true }).setEncoding('latin1');
  const exchange = async (data, replies) => {
    if (data) socket.write(data);
    let received = '';
    while ((received.match(/^\d{3} .*\r\n/gm)?.length ?? 0) < replies)
      received += (await once(socket, 'data'))[0];
    if (/^[45]/m.test(received)) throw new Error(`the server said ${received}`);
  };
  await exchange(undefined, 1);
  await exchange(`${greeting} bench.test\r\n`, 1);
  const envelope = recipients.map((recipient) => `RCPT TO:<${recipient}>\r\n`).join('');
  return {
    async send(payload) {
      await exchange(`MAIL FROM:<load@bench.test>\r\n${envelope}DATA\r\n`, recipients.length + 2);
      await exchange(payload, recipients.length);
    },
    quit: () => exchange('QUIT\r\n', 1).finally(() => socket.destroy()),
  };
}

export async function sendAll(port, payloads, { connections = 8, reconnects = false }) {
  const queue = payloads.values();
  const latencies = [];
  const startedAt = performance.now();
  const client = async (_, index) => {
    let session;
    for (const payload of queue) {
      const sentAt = performance.now();
      session ??= await openSession(port, `user${index}@bench.test`);
      await session.send(payload);
      latencies.push(performance.now() - sentAt);
      if (reconnects) session = await session.quit();
    }
    await session?.quit();
  };
  await Promise.all(Array.from({ length: connections }, client));
  return {
    rate: (1000 * payloads.length) / (performance.now() - startedAt),
    p99: latencies.sort((a, b) => a - b)[Math.floor(latencies.length * 0.99)],
  };
}

export const WARM_UP = 500;

/** Messages a second and the 99th percentile in milliseconds, after a warm-up. */
export async function measureIntake(port, payloads, manner = {}) {
  await sendAll(port, payloads.slice(0, WARM_UP), manner);
  return sendAll(port, payloads.slice(WARM_UP), manner);
}

const TURN = 500;

/** Messages a second at each port. They take the same mail in short turns, and so meet the same machine. */
export async function inTurns(ports, payloads, manner = {}) {
  const seconds = ports.map(() => 0);
  for (const port of ports) await sendAll(port, payloads.slice(0, WARM_UP), manner);
  for (let start = WARM_UP; start < payloads.length; start += TURN) {
    const turn = payloads.slice(start, start + TURN);
    for (const [index, port] of ports.entries())
      seconds[index] += turn.length / (await sendAll(port, turn, manner)).rate;
  }
  return { rates: seconds.map((sum) => (payloads.length - WARM_UP) / sum) };
}

/** The mean milliseconds of a message at each SMTP port. They take turns, so that drift falls on all alike. */
export async function compareLatency(ports, payloads) {
  const sessions = await Promise.all(ports.map((port) => greet(port, 'EHLO', ['user@bench.test'])));
  const totals = ports.map(() => 0);
  for (const [index, payload] of payloads.entries()) {
    for (const [at, session] of sessions.entries()) {
      const sentAt = performance.now();
      await session.send(payload);
      if (index >= WARM_UP) totals[at] += performance.now() - sentAt;
    }
  }
  await Promise.all(sessions.map((session) => session.quit()));
  return totals.map((total) => total / (payloads.length - WARM_UP));
}
