import Sqlite from 'better-sqlite3';
import { expect, onTestFinished, test } from 'vitest';
import { loadConfig } from '../../dist/config/load.js';
import { FilterRunner } from '../../dist/pipeline/filter-runner.js';
import { loadFilters } from '../../dist/filters/load/load-filters.js';
import { Pipeline } from '../../dist/pipeline/pipeline.js';
import { checkDatabase } from '../../dist/store/sqlite/check.js';
import { openStore } from '../../dist/store/open.js';
import { by } from '../support/arrival.js';
import { eventually, Installation } from '../support/installation.js';
import { mail } from '../support/mail.js';
import { select } from '../support/selection.js';

/** 514 messages, of which the last two are still in the backlog. The odd ones have a second tag. */
async function storeWithBacklog() {
  const site = new Installation({
    filters: [
      { name: 'all', when: 'true', actions: [{ tag: 'Mail->É' }] },
      { name: 'odd', when: 'header("Subject") % 2 == 1', actions: [{ tag: 'odd' }] },
      { name: 'broken', when: '1 / priority', actions: ['stop'] },
    ],
  });
  const config = loadConfig(site.path('mailweir.yaml'));
  const store = await openStore(config);
  const sqlite = new Sqlite(config.database, { readonly: true });
  onTestFinished(() => store.close().then(() => sqlite.close()));
  const runner = await FilterRunner.activate(loadFilters(config), 'test', config, store);
  const pipeline = new Pipeline({ config, store, runner, isLive: false });
  const arrivals = Array.from({ length: 514 }, (_, index) => ({
    bytes: Buffer.from(mail({ Subject: index + 1, From: `ann${index + 1}@example.net` })),
    ...by('spool'),
    direction: 'in',
    receivedAt: index + 1,
  }));
  await Promise.all(arrivals.map((arrival) => pipeline.receive(arrival)));
  const waiting = () => sqlite.prepare('SELECT message FROM backlog').pluck().all();
  expect(waiting()).toEqual([513, 514]);
  return { store, waiting, path: config.database };
}

test('what is not yet filed is found, counted and passes the check, as it does once filed', async () => {
  const { store, waiting, path } = await storeWithBacklog();
  const observe = async () => ({
    below: await select(store, { tags: ['mail'], limit: 3 }),
    both: await select(store, {
      tags: ['mail->é', 'ODD'],
      identity: 'desk@example.org',
      since: 510,
    }),
    neither: await select(store, { tags: ['mai'] }),
    counts: [...(await store.statistics.filters()).values()].map(
      ({ filter, hits, failures, lastHitAt }) => [filter, hits, failures, lastHitAt],
    ),
    problems: checkDatabase(path).problems,
  });
  const expected = {
    below: [514, 513, 512],
    both: [513, 511],
    neither: [],
    counts: [
      ['all', 514, 0, 514],
      ['broken', 0, 514, null],
      ['odd', 257, 0, 513],
    ],
    problems: [],
  };
  expect(await observe()).toEqual(expected);
  await eventually(() => expect(waiting()).toEqual([]));
  expect(await observe()).toEqual(expected);
});

test('sender history knows of it', async () => {
  const { store } = await storeWithBacklog();
  const asked = [
    { local: 'ann514', domain: 'example.net' },
    'sender',
    { now: 600, fingerprint: 0 },
  ];
  expect(await store.history.view().contacts(...asked)).toMatchObject({ count: 1 });
});

test('it can be deleted, and leaves nothing in the index', async () => {
  const { store, path } = await storeWithBacklog();
  await store.amendments.deleteAll([513]);
  expect(await select(store, { tags: ['odd'], limit: 1 })).toEqual([511]);
  expect(checkDatabase(path).problems).toEqual([]);
});
