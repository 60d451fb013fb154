/** Every later release must open what the first one stored. The fixture is never made anew. */
import { readFileSync } from 'node:fs';
import Sqlite from 'better-sqlite3';
import { expect, test } from 'vitest';
import { Installation, jsonLines } from '../support/installation.js';
import { mail } from '../support/mail.js';

const fixture = (name) => readFileSync(new URL(`../fixtures/${name}`, import.meta.url));

test('a database of schema 1 opens whole, and takes more mail', async () => {
  const unused = '127.0.0.1:9';
  const site = new Installation({
    config: { smarthost: `smtp://${unused}`, webhooks: { audit: { url: `http://${unused}/` } } },
  });
  site.write('mail.db', fixture('schema-1.db'));
  const raw = async (...args) =>
    (await site.ok(['message', 'raw', ...args])).bytes.toString('latin1');

  expect(await site.json(['message', 'list'])).toMatchObject(
    jsonLines(fixture('schema-1.jsonl').toString()),
  );
  expect(await raw('1')).toContain('Subject: =?UTF-8?B?W+KCrF0=?= Invoice 1\r\n');
  expect(await raw('2', '--original')).toMatch(/\n\nCaf\xe9\?\n$/);
  expect(await site.messages('--tag', 'kept')).toMatchObject([{ subject: 'Lunch' }]);
  expect(await site.json(['outbox', 'list'])).toMatchObject([
    { kind: 'redirect' },
    { kind: 'webhook' },
  ]);
  expect(await site.messages('--search', 'lunch')).toMatchObject([{ number: 2 }]);
  expect(await site.json(['db', 'index'])).toEqual([{ indexed: 2 }]);
  expect(await site.messages('--search', 'lunch')).toMatchObject([{ number: 2 }]);
  expect(await site.json(['explain', '2'])).toMatchObject([{ revision: 1, differences: [] }]);

  await site.ok(['filter', 'rollback', '2']);
  await site.ok(['import', site.write('new.eml', mail({ Subject: 'Lunch' }))]);
  expect((await site.messages()).at(-1)).toMatchObject({ filters: ['known', 'lunch'] });
  await site.ok(['db', 'check']);
});

test("a next hop's refusal in schema 1 outlasts a refilter, and a backup is checked as it is", async () => {
  const site = new Installation({
    filters: [{ name: 'new', when: 'true', actions: [{ tag: 'new' }] }],
  });
  site.write('mail.db', fixture('schema-1.db'));
  const refusal = 'the next hop refused desk@example.org: 550 Who?';
  const old = new Sqlite(site.path('mail.db'));
  old
    .prepare(
      `UPDATE messages SET status = '["trashed"]', trashed_at = 1, problems = ? WHERE number = 1`,
    )
    .run(JSON.stringify(['a header line is not a field', refusal]));
  old.close();

  const before = readFileSync(site.path('mail.db'));
  expect(await site.json(['db', 'check'])).toMatchObject([{ ok: true, messages: 2 }]);
  expect(readFileSync(site.path('mail.db')).equals(before)).toBe(true);

  await site.ok(['refilter', '--apply']);
  const messages = (await site.messages()).sort((a, b) => a.number - b.number);
  expect(messages).toMatchObject([
    { filters: ['new'], status: ['trashed'], problems: [refusal] },
    { filters: ['new'], status: [], problems: [] },
  ]);
  await site.ok(['db', 'check']);
});
