/** How long a small message waits while the daemon has heavy work, and what that work costs. */
import { setTimeout as sleep } from 'node:timers/promises';
import { onTheWire, openSession } from './load.js';
import { withSite, withSublime } from './site.js';

const LINE = 'A line of a long and rather dull report.\n';
const ofSize = (bytes, header = '') =>
  onTheWire(`Subject: A report\n${header}\n${LINE.repeat(bytes / LINE.length)}`);
const users = (count) => Array.from({ length: count }, (_, index) => `user${index}@bench.test`);

async function sendOnce(port, payload, recipients = users(1)) {
  const session = await openSession(port, ...recipients);
  await session.send(payload);
  await session.quit();
}

/**
 * Sends each payload again and again while `work` lasts, and gives its longest wait in milliseconds.
 * The sessions are opened first, or a stall could pass unseen while one waits for its greeting.
 */
async function slowestBeside(port, payloads, work) {
  const sessions = await Promise.all(payloads.map(() => openSession(port, 'light@bench.test')));
  let isBusy = true;
  const done = work().finally(() => (isBusy = false));
  const probes = sessions.map(async (session, index) => {
    let slowest = 0;
    while (isBusy) {
      const sentAt = performance.now();
      await session.send(payloads[index]);
      slowest = Math.max(slowest, performance.now() - sentAt);
      await sleep(5);
    }
    await session.quit();
    return slowest;
  });
  const [, ...waits] = await Promise.all([done, ...probes]);
  return waits;
}

/** `small` is an ordinary message, and `filters` an ordinary set. */
export function stallScenarios(small, filters) {
  /** The first message loads what the filters need, so it is not counted. */
  const smallBeside = async (site, work) => {
    const { slowest } = await site.serve(async (port, daemon) => {
      await sendOnce(port, small);
      const [slowest] = await slowestBeside(port, [small], () => work(port, daemon));
      return { slowest };
    });
    return { 'slowest small message ms': slowest };
  };
  const beside = (payload, recipients) =>
    withSite(filters, {}, (site) =>
      smallBeside(site, (port) => sendOnce(port, payload, recipients)),
    );
  const duringReload = (site) =>
    smallBeside(site, async (_port, daemon) => {
      daemon.kill('SIGHUP');
      while (!site.output.includes('"event":"reloaded"')) await sleep(250);
    });

  return {
    'large-message': () => beside(ofSize(41_000_000)),
    'many-recipients': () => beside(ofSize(34_000), users(1000)),
    'slow-mail': () => slowMail(small, filters),
    reload: () => withSite(tenThousand(filters), {}, duringReload),
    'sublime-reload': (options) => withSublime(options, duringReload),
    'fan-out': () => fanOut(filters),
  };
}

const tenThousand = (filters) =>
  Array.from({ length: 10_000 }, (_, index) => ({
    ...filters[index % filters.length],
    name: `filter ${index}`,
  }));

/** Six messages, half of them large, on which a filter uses up all its time. */
function slowMail(small, filters) {
  const keys = 'header_values("K")';
  const when = `any(${keys}, any(${keys}, any(${keys}, . is "no")))`;
  const slow = [1000, 700_000].map((size) => ofSize(size, 'K: k\n'.repeat(5000)));
  const config = { limits: { filter_time: '5s' } };
  return withSite([...filters, { name: 'slow', when, actions: ['stop'] }], config, async (site) => {
    const { waits } = await site.serve(async (port) => {
      const ordinary = [small, ofSize(700_000)];
      for (const payload of ordinary) await sendOnce(port, payload);
      const work = () => Promise.all([...slow, ...slow, ...slow].map((one) => sendOnce(port, one)));
      return { waits: await slowestBeside(port, ordinary, work) };
    });
    return { 'slowest small message ms': waits[0], 'slowest 700 KB message ms': waits[1] };
  });
}

/** Each message differs from the last, or its bytes would not be stored again. */
const fanOut = (filters) =>
  withSite(filters, {}, async (site) => {
    const { seconds } = await site.serve(async (port, daemon) => {
      const seconds = [];
      for (const count of [1, 1, 500]) {
        const before = daemon.cpuSeconds();
        await sendOnce(port, ofSize(10_000_000, `X-Round: ${seconds.length}\n`), users(count));
        seconds.push(daemon.cpuSeconds() - before);
      }
      return { seconds };
    });
    const [, one, many] = seconds;
    return { 'CPU seconds for 1': one, 'for 500': many, ratio: many / one };
  });
