/** The search index, in PostgreSQL's text search. search-schema.ts has its functions. */
import type { NewDocument, Unindexed } from '../records.js';
import { COUNT_UNINDEXED, LAST_ENTERED } from '../search/entries.js';
import { padded, type Query } from '../search/query.js';
import { BREAK, LONG, loosened } from '../search/terms.js';
import type { MessageKey } from '../selection.js';
import type { SearchIndex } from '../store.js';
import type { Queries } from './connection.js';
import type { Database } from './database.js';
import { LOCKS } from './lock-keys.js';
import { LOCK_ENTRIES, STAMP } from './search-schema.js';
import { Json } from './values.js';

/** Milliseconds, as a number: making a Date of each of many rows takes longer than finding them. */
const RECEIVED_AT = `round(date_part('epoch', received_at) * 1000) AS "receivedAt"`;

export const CLEAR_INDEX = 'TRUNCATE search_entries, search_documents';

export class PostgresSearchIndex implements SearchIndex {
  constructor(private readonly db: Database) {}

  async countUnindexed(): Promise<number> {
    const [row] = await this.db.scan<{ count: number }>(COUNT_UNINDEXED);
    return row?.count ?? 0;
  }

  unindexed(limit: number): Promise<Unindexed[]> {
    const select = `SELECT number, ${RECEIVED_AT}, ${STAMP} AS stamp FROM messages`;
    return this.db.query(
      `(${select} WHERE number = ANY (ARRAY(
          SELECT message FROM search_entries WHERE document IS NULL LIMIT $1)))
       UNION ALL (${select} WHERE number > ${LAST_ENTERED} ORDER BY number LIMIT $1)
       LIMIT $1`,
      [limit],
    );
  }

  async add(documents: readonly NewDocument[]): Promise<number> {
    // One statement, so that a host that freezes cannot be holding the lock.
    const [row] = await this.db.scan<{ added: number }>('SELECT add_documents($1) AS added', [
      new Json(documents),
    ]);
    return row?.added ?? 0;
  }

  candidates(query: Query, limit: number): Promise<MessageKey[]> {
    const { required, excluded } = loosened(query);
    // Pairs of words are hashed, so only a single word's presence is certain.
    const without = excluded.filter((phrase) => !phrase.includes(' '));
    const rest = `${without.map((word) => ` & !'${word}'`).join('')} | '${LONG}'`;
    return this.db.write(async (db) => {
      const [, keys] = await Promise.all([
        // With less, the server would forget which rows of a page matched, and split them all again.
        db.query(`SET LOCAL work_mem = '256MB'`),
        db.query<MessageKey>(
          `SELECT message AS number, ${RECEIVED_AT} FROM search_entries WHERE document = ANY (ARRAY(
             SELECT id FROM search_documents
             WHERE search_terms(words, is_long)
               @@ (replace(search_terms($1, false)::text, ' ', ' & ') || $2)::tsquery
             LIMIT $3))
           LIMIT $3`,
          [required.join(` ${BREAK} `), rest, limit],
        ),
      ]);
      return keys;
    }, 'slow');
  }

  async test(query: Query, numbers: readonly number[]): Promise<Map<number, boolean>> {
    if (numbers.length === 0) return new Map();
    const rows = await this.db.scan<{ message: number; isFound: boolean }>(
      `SELECT message, (
         SELECT NOT EXISTS (SELECT FROM unnest($2::text[]) AS phrase WHERE strpos(words, phrase) = 0)
            AND NOT EXISTS (SELECT FROM unnest($3::text[]) AS phrase WHERE strpos(words, phrase) > 0)
         FROM search_documents WHERE id = document) AS "isFound"
       FROM search_entries WHERE message = ANY ($1) AND document IS NOT NULL`,
      [numbers, query.required.map(padded), query.excluded.map(padded)],
    );
    return new Map(rows.map(({ message, isFound }) => [message, isFound]));
  }

  async clear(): Promise<void> {
    await this.db.scan(CLEAR_INDEX);
  }
}

/** Inside the write that has deleted these messages. */
export const removeEntries = (db: Queries, numbers: readonly number[]): Promise<void> =>
  release(db, numbers, 'DELETE FROM search_entries');

/** Inside a write that has locked these messages. They are then not indexed yet. */
export const unindexWords = (db: Queries, numbers: readonly number[]): Promise<void> =>
  release(db, numbers, 'UPDATE search_entries SET document = NULL');

async function release(db: Queries, numbers: readonly number[], change: string): Promise<void> {
  if (numbers.length === 0) return;
  // Separate statements, so that each sees what was committed while the first waited.
  await Promise.all([
    db.query(LOCK_ENTRIES),
    db.query(`SELECT pg_advisory_xact_lock(${LOCKS.search})`),
    db.query(
      `DELETE FROM search_documents
       WHERE id = ANY (ARRAY(SELECT document FROM search_entries WHERE message = ANY ($1)))
         AND NOT EXISTS (SELECT FROM search_entries WHERE document = id AND message <> ALL ($1))`,
      [numbers],
    ),
    db.query(`${change} WHERE message = ANY ($1)`, [numbers]),
  ]);
}
