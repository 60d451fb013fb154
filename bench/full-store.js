/** A store of many copies of the corpus: making one in SQLite, and timing `message list` on either. */
import { hash, randomUUID } from 'node:crypto';
import Sqlite from 'better-sqlite3';

/** Stores and indexes each message so many times in all, with a field that makes its bytes distinct. */
export function multiplyFile(path, times) {
  const db = new Sqlite(path);
  db.pragma('synchronous = OFF');
  db.function('sha256', (bytes) => hash('sha256', bytes, 'buffer'));
  db.function('uuid', () => randomUUID());
  const column = (query) => db.prepare(query).pluck().all();
  const [span] = column('SELECT max(number) FROM messages');
  const columns = column(
    `SELECT name FROM pragma_table_info('messages')
     WHERE name NOT IN ('number', 'id', 'content', 'size')`,
  );
  for (let copy = 1; copy < times; copy++) {
    const [field, shift] = [`X-Again: ${copy}\n`, copy * span];
    db.exec(
      `BEGIN;
       INSERT INTO contents SELECT id + ${shift}, sha256(longer), length(longer), longer
       FROM (SELECT id, CAST('${field}' || bytes AS BLOB) AS longer FROM contents WHERE id <= ${span});
       INSERT INTO messages (number, id, content, size, ${columns})
       SELECT number + ${shift}, uuid(), content + ${shift}, size + ${field.length}, ${columns}
       FROM messages WHERE number <= ${span};
       INSERT INTO message_tags
       SELECT tag, received_at, message + ${shift} FROM message_tags WHERE message <= ${span};
       INSERT INTO search_documents SELECT id + ${shift}, is_long, words FROM search_documents WHERE id <= ${span};
       INSERT INTO search_entries
       SELECT message + ${shift}, received_at, document + ${shift} FROM search_entries WHERE message <= ${span};
       INSERT INTO search_words (rowid, words)
       SELECT id, iif(is_long, '¶ ∞', words) FROM search_documents WHERE id > ${shift};
       COMMIT`,
    );
  }
  db.close();
}

export function indexBytesInFile(path) {
  const db = new Sqlite(path, { readonly: true });
  const size = `SELECT sum(pgsize) FROM dbstat('main', 1) WHERE name LIKE 'search%'`;
  const bytes = db.prepare(size).pluck().get();
  db.close();
  return bytes;
}

/**
 * For the corpus: words that a few, some and most messages have; a rare and a common phrase of common
 * words; exclusions that leave much and little; and a search beside another flag.
 */
export const SEARCHES = [
  ['harbour'],
  ['mortgage'],
  ['razor'],
  ['the'],
  ['"of the"'],
  ['"the of"'],
  ['linux -"red hat"'],
  ['-the'],
  ['-com -org -net'],
  ['the', '--from', '@hotmail.com'],
  ['mortgage', '--tag', 'all'],
  ['linux', '--since', '2002-08-01', '--until', '2002-08-02'],
].map((words) => ['--search', ...words]);

/** The median of five runs of each list of flags, start-up included. */
export async function listSeconds(site, selections) {
  const figures = {};
  for (const flags of selections) {
    const times = [];
    while (times.length < 5) times.push((await site.run('message', 'list', ...flags)).seconds);
    figures[`${['list', ...flags].join(' ')} seconds`] = times.sort((a, b) => a - b)[2];
  }
  return figures;
}
