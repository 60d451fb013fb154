/** A word that is too common for the index to be of use. */
import { expect, test } from 'vitest';
import { installationWith } from '../../admin/messages/stored.js';
import { openDatabase } from '../../support/database.js';
import { mail } from '../../support/mail.js';
import { indexAll, search } from '../../support/search.js';

test('a common word is found in order, in new mail and in old, and none twice', async () => {
  const site = await installationWith([mail({}, 'common'), mail({}, 'other')]);
  const db = openDatabase(site);
  const columns = db
    .column("SELECT name FROM pragma_table_info('messages')")
    .filter((name) => !['number', 'id', 'received_at'].includes(name));
  // From the oldest: 11,000 with the word, 8,000 without, and 10 with it.
  db.exec(`
    WITH RECURSIVE copies (n) AS (SELECT 3 UNION ALL SELECT n + 1 FROM copies WHERE n < 19012)
    INSERT INTO messages (number, id, received_at, ${columns})
    SELECT n, n, 2e12 + n / 7, ${columns} FROM copies
    JOIN messages ON number = iif(n BETWEEN 11003 AND 19002, 2, 1)`);
  await indexAll(site.store);
  const expected = db.column(
    'SELECT number FROM messages WHERE content = 1 ORDER BY received_at, number',
  );
  expect(expected).toHaveLength(11_011);
  expect(await search(site.store, 'common', { isOldestFirst: true })).toEqual(expected);
  expect(await search(site.store, 'common')).toEqual(expected.toReversed());
  expect(await search(site.store, 'common', { limit: 3 })).toEqual([19012, 19011, 19010]);
});
