import { afterEach, expect, onTestFinished, test, vi } from 'vitest';
import { SideThread, THREAD_ENDED } from '../../dist/system/side-thread.js';
import { eventually } from '../support/installation.js';

const SERVER = new URL('../../dist/system/side-thread.js', import.meta.url);
const scriptOf = (code) => new URL(`data:text/javascript,${encodeURIComponent(code)}`);
const DOUBLING = scriptOf(`
  import { setTimeout as sleep } from 'node:timers/promises';
  import { serveJobs } from '${SERVER}';
  serveJobs(async (number) => {
    if (number < 0) throw new Error('a bug');
    return sleep(number, 2 * number);
  });`);

async function crowded(script = DOUBLING) {
  const thread = new SideThread(script);
  onTestFinished(() => thread.end());
  thread.noteCrowd(32);
  await eventually(() => expect(thread.isReady).toBe(true));
  return thread;
}

afterEach(() => vi.useRealTimers());

test('each job gets its own result, in whatever order they finish', async () => {
  const thread = await crowded();
  expect(await Promise.all([30, 1, 10].map((job) => thread.run(job, [])))).toEqual([60, 2, 20]);
});

test('a result can be collected without a turn of the event loop', async () => {
  const thread = await crowded();
  let result;
  void thread.run(2, []).then((doubled) => (result = doubled));
  const deadline = performance.now() + 10_000;
  while (result === undefined && performance.now() < deadline) {
    thread.collect();
    await Promise.resolve();
  }
  expect(result).toBe(4);
});

test('an end waits for the jobs that the thread has, and takes no more', async () => {
  const thread = await crowded();
  const running = thread.run(50, []);
  const ending = thread.end();
  expect(await thread.run(1, [])).toBe(THREAD_ENDED);
  expect(await running).toBe(100);
  await ending;
});

test('a thread that fails leaves no job unanswered, and is replaced only after a rest', async () => {
  vi.useFakeTimers({ toFake: ['setTimeout', 'clearTimeout'] });
  const thread = await crowded();
  const jobs = [thread.run(60_000, []), thread.run(-1, [])];
  expect(await Promise.all(jobs)).toEqual([THREAD_ENDED, THREAD_ENDED]);
  expect(thread.isReady).toBe(false);

  await vi.advanceTimersByTimeAsync(30_000);
  thread.noteCrowd(32);
  await eventually(() => expect(thread.isReady).toBe(true));
  expect(await thread.run(1, [])).toBe(2);
});

test('it ends once mail has stopped streaming in', async () => {
  vi.useFakeTimers({ toFake: ['setTimeout', 'clearTimeout'] });
  const thread = await crowded();
  await vi.advanceTimersByTimeAsync(30_000);
  expect(thread.isReady).toBe(false);
});
