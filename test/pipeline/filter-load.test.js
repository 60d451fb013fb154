/** Under heavy filters a second thread takes some of the mail, and nothing else may show it. */
import { existsSync, readFileSync } from 'node:fs';
import { availableParallelism } from 'node:os';
import { describe, expect, onTestFinished, test, vi } from 'vitest';
import { RunClock } from '../../dist/filters/run/run-clock.js';
import { FilterLoad } from '../../dist/pipeline/workers/filter-load.js';
import { eventually, Installation } from '../support/installation.js';
import { mail } from '../support/mail.js';
import { codes, sendMail, SmtpClient } from '../support/smtp-client.js';

vi.setConfig({ testTimeout: 120_000 });

function loadAfter(runs, cores = 2) {
  const load = new FilterLoad(cores);
  for (const milliseconds of runs) load.noteRun(milliseconds);
  return load;
}
const times = (count, ...runs) => Array(count).fill(runs).flat();

test.each([
  ['many slow runs', times(300, 5), 2, true],
  ['many slow runs on one core', times(300, 5), 1, false],
  ['a slow start', times(100, 50), 2, false],
  ['a slow run now and then', times(1000, 0.2, 0.2, 500), 2, false],
  ['slow runs, and then light ones', [...times(5000, 5), ...times(300, 0.2)], 2, false],
  ['light runs, and then slow ones', [...times(5000, 0.2), ...times(300, 5)], 2, true],
])('the load after %s', (_, runs, cores, isHeavy) => {
  expect(loadAfter(runs, cores).isHeavy).toBe(isHeavy);
});

test("a run's time leaves out what other mail does while it waits", async () => {
  let now = 1000;
  const spy = vi.spyOn(performance, 'now').mockImplementation(() => now);
  onTestFinished(() => spy.mockRestore());
  const clock = new RunClock(100);
  now += 1;
  await clock.waitFor(Promise.resolve().then(() => (now += 500)));
  now += 2;
  const frame = {};
  clock.start(frame);
  expect([clock.spent, frame.deadline - now]).toEqual([3, 97]);
});

/** Makes a filter take 3 ms, and notes each message that another thread filters. */
const SLOWING = `
  const fs = require('node:fs');
  const { isMainThread, workerData } = require('node:worker_threads');
  const isFilterThread = !isMainThread && workerData.snapshot !== undefined;
  if (isFilterThread) fs.appendFileSync('starts', '.');
  if (isFilterThread && fs.existsSync('threads-cannot-start')) throw new Error('no thread starts');
  const { toLowerCase } = String.prototype;
  String.prototype.toLowerCase = function () {
    if (this.startsWith('Heavy')) {
      if (isFilterThread) fs.appendFileSync('shared', '.');
      for (const end = performance.now() + 3; performance.now() < end; );
    }
    return toLowerCase.call(this);
  };`;

async function heavySite() {
  const site = new Installation({
    filters: [
      { name: 'odd', when: 'strings.icontains(subject, "odd")', actions: [{ tag: 'odd' }] },
    ],
  });
  const env = { NODE_OPTIONS: `--require ${site.write('slowing.cjs', SLOWING)}` };
  const daemon = await site.serve({ env });
  const count = (name) => (existsSync(site.path(name)) ? readFileSync(site.path(name)).length : 0);
  let sent = 0;
  const clients = await Promise.all(
    times(6, 'lmtp').map((one) => SmtpClient.open(daemon.lmtp, one)),
  );
  async function sendSome(client) {
    for (let left = 20; left > 0; left--) {
      const Subject = `Heavy ${++sent % 2 ? 'odd' : 'even'} ${sent}`;
      expect(codes(await client.send(mail({ Subject })))).toEqual([250]);
    }
  }
  const stream = () => Promise.all(clients.map(sendSome));
  async function streamUntil(name) {
    while (count(name) === 0) await stream();
  }
  return { site, daemon, count, stream, streamUntil, sent: () => sent };
}

describe.runIf(availableParallelism() > 1)('heavy filters', () => {
  test('are shared with one thread, which gives the same verdicts and takes large mail too', async () => {
    const { site, daemon, count, stream, streamUntil, sent } = await heavySite();
    await streamUntil('shared');
    const large = mail({ Subject: 'Large and odd' }, 'Some hay in a line.\r\n'.repeat(35_000));
    const [, answer] = await Promise.all([stream(), sendMail(daemon, 'lmtp', large)]);
    expect(answer).toEqual([250]);
    expect(count('starts')).toBe(1);

    const stored = await site.messages();
    expect(stored).toHaveLength(sent() + 1);
    for (const { subject, tags } of stored) {
      expect(tags).toEqual(subject.includes('odd') ? ['odd'] : []);
    }
  });

  test('stay in the main thread if no other can start, and that is not tried for each message', async () => {
    const { site, count, stream, streamUntil } = await heavySite();
    site.write('threads-cannot-start', '');
    await streamUntil('starts');
    await stream();
    expect([count('starts'), count('shared')]).toEqual([1, 0]);
  });

  test('are not left running in the thread after a reload', async () => {
    const { site, daemon, stream, streamUntil } = await heavySite();
    await streamUntil('shared');
    site.writeFilters('filters: [{ name: new, when: "true", actions: [tag: new] }]', 'new.yaml');
    const reloaded = eventually(() => expect(daemon.events('reloaded')).not.toEqual([]));
    await Promise.all([stream(), reloaded]);
    const { length } = await site.messages();
    await stream();
    const later = (await site.messages()).slice(length);
    expect(later.map(({ tags }) => tags.includes('new'))).toEqual(Array(120).fill(true));
  });
});
