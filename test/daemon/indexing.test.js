/** When the daemon indexes. Its clock is the test's, so a slow machine makes no pause in the mail. */
import { setTimeout as sleep } from 'node:timers/promises';
import { expect, onTestFinished, test, vi } from 'vitest';
import { Indexing } from '../../dist/daemon/indexing.js';
import { installationWith } from '../admin/messages/stored.js';
import { openDatabase } from '../support/database.js';
import { eventually } from '../support/installation.js';
import { mail } from '../support/mail.js';

const PACING = { lull: 5, patience: 1000, poll: 500 };

async function indexingOf(messages) {
  const site = await installationWith(messages);
  const clock = { now: 0 };
  const stopped = vi.spyOn(performance, 'now').mockImplementation(() => clock.now);
  const events = [];
  const log = { write: (_, event, fields) => events.push({ event, ...fields }) };
  const indexing = new Indexing(site.store, log, PACING);
  onTestFinished(() => indexing.stop().then(() => stopped.mockRestore()));
  const unindexed = () => site.store.searchIndex.countUnindexed();
  const caughtUp = () => eventually(async () => expect(await unindexed()).toBe(0));
  return { site, clock, events, indexing, unindexed, caughtUp };
}

test.each([
  ['until it pauses', PACING.lull + 1, false],
  ['but not for ever', PACING.patience + 1, true],
])('indexing gives way to mail, %s', async (_, later, goesOn) => {
  const { clock, indexing, unindexed, caughtUp } = await indexingOf([mail(), mail({}, 'Two')]);
  indexing.noteMail();
  indexing.start();
  await sleep(20 * PACING.lull);
  expect(await unindexed()).toBe(2);
  clock.now = later;
  if (goesOn) indexing.noteMail();
  await caughtUp();
});

test('a fault is logged, and indexing is tried again without more mail', async () => {
  const { site, clock, events, indexing, caughtUp } = await indexingOf([mail()]);
  const db = openDatabase(site);
  db.exec(
    `CREATE TRIGGER fault BEFORE INSERT ON search_entries BEGIN SELECT raise(FAIL, 'full'); END`,
  );
  indexing.start();
  await eventually(() => expect(events).toEqual([{ event: 'indexing_failed', error: 'full' }]));
  db.exec('DROP TRIGGER fault');
  clock.now = PACING.poll;
  await caughtUp();
});
