/** The words of deleted mail must leave the SQLite file, and not only the answers. */
import { readFileSync } from 'node:fs';
import { expect, test } from 'vitest';
import { Database } from '../../../dist/store/sqlite/database.js';
import { deleteMessage } from '../../../dist/store/sqlite/amendments.js';
import { installationWith } from '../../admin/messages/stored.js';
import { openDatabase } from '../../support/database.js';
import { mail } from '../../support/mail.js';
import { indexAll, search } from '../../support/search.js';

/** FTS5 leaves out the letters that a word shares with the one before, so only its end is sought. */
const SECRET = 'zymurgyquokka';
const secret = mail({ 'Content-Transfer-Encoding': 'base64' }, btoa(`a ${SECRET} of ours`));

function copyLast(db, times) {
  const columns = db
    .column("SELECT name FROM pragma_table_info('messages')")
    .filter((name) => !['number', 'id'].includes(name));
  const copy = db.prepare(
    `INSERT INTO messages (id, ${columns}) SELECT ?, ${columns} FROM messages ORDER BY number DESC LIMIT 1`,
  );
  db.transaction(() => Array.from({ length: times }, (_, n) => copy.run(`copy ${n}`)))();
}

async function indexedWith(others) {
  const rest = Array.from({ length: Math.min(others, 100) }, (_, n) =>
    mail({}, `word${n} `.repeat(200)),
  );
  const site = await installationWith([secret, ...rest]);
  const db = openDatabase(site);
  copyLast(db, others - rest.length);
  await indexAll(site.store);
  site.isInFile = () => {
    db.pragma('wal_checkpoint(TRUNCATE)');
    return readFileSync(site.path('mail.db')).includes(SECRET.slice(4));
  };
  expect(site.isInFile()).toBe(true);
  return site;
}

test.each([
  ['in place', 1600],
  ['by rewriting the index', 100],
])('they are wiped %s', async (_, others) => {
  const site = await indexedWith(others);
  await site.store.amendments.deleteAll([1]);
  expect(site.isInFile()).toBe(false);
  expect(openDatabase(site).count('search_discards')).toBe(0);
  expect(await search(site.store, 'word7')).toEqual([9]);
  await site.ok(['db', 'check']);
});

test('a purge finishes the wiping that a crash cut short', async () => {
  const site = await indexedWith(3);
  const db = await Database.open(site.path('mail.db'));
  await db.write(() => deleteMessage(db, 1));
  await db.close();
  expect(await search(site.store, SECRET)).toEqual([]);
  await site.ok(['db', 'check']);
  expect(site.isInFile()).toBe(true);
  await site.ok(['db', 'purge']);
  expect(site.isInFile()).toBe(false);
});

test("a daemon's purges rewrite a large index only now and then, and db purge at once", async () => {
  const site = await indexedWith(1600);
  const db = openDatabase(site);
  for (const number of [2, 1]) {
    db.exec(`UPDATE messages SET status = '["trashed"]', trashed_at = 1 WHERE number = ${number}`);
    expect(await site.store.maintenance.purge({ trash: 1 })).toMatchObject({ trash: 1 });
  }
  expect(db.column('SELECT document FROM search_discards')).toEqual([1]);
  expect(await search(site.store, SECRET)).toEqual([]);
  await site.ok(['db', 'check']);
  await site.ok(['db', 'purge']);
  expect(site.isInFile()).toBe(false);
});
