/** Files that go to the side thread together. */
import { mkdirSync, readdirSync, readFileSync } from 'node:fs';
import { expect, onTestFinished, test, vi } from 'vitest';
import { Placer } from '../../dist/delivery/maildir/placer.js';
import { SideThread } from '../../dist/system/side-thread.js';
import { Installation } from '../support/installation.js';

test('each has its own bytes, and one that fails takes no other with it', async () => {
  const site = new Installation();
  for (const directory of ['tmp', 'new', 'warm-up']) mkdirSync(site.path(directory));
  const jobs = vi.spyOn(SideThread.prototype, 'run');
  onTestFinished(() => Promise.all(jobs.mock.contexts.map((thread) => thread.end())));
  const placer = new Placer();
  let drafts = 0;
  const place = (path, ...chunks) =>
    placer.place(
      { draft: site.path(`tmp/${drafts++}`), path: site.path(path), access: {} },
      chunks.map((chunk) => Buffer.from(chunk)),
    );
  while (jobs.mock.calls.length === 0) {
    await Promise.all(['a', 'b', 'c', 'd'].map((name) => place(`warm-up/${name}`, name)));
  }

  const outcomes = await Promise.allSettled([
    place('new/first', 'one ', 'two'),
    place('gone/second', 'three'),
    place('new/third', 'four ', 'five ', 'six'),
  ]);
  expect(jobs.mock.lastCall[0].files).toHaveLength(3);
  expect(outcomes.map(({ reason }) => reason?.code)).toEqual([undefined, 'ENOENT', undefined]);
  expect(readFileSync(site.path('new/first'), 'utf8')).toBe('one two');
  expect(readFileSync(site.path('new/third'), 'utf8')).toBe('four five six');
  expect(readdirSync(site.path('tmp'))).toEqual([]);
});
