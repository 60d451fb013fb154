/** The search index, in FTS5. */
import { takeTurn, Turn } from '../../../system/turns.js';
import type { NewDocument, Unindexed } from '../../records.js';
import { COUNT_UNINDEXED, LAST_ENTERED } from '../../search/entries.js';
import { matches, type Query } from '../../search/query.js';
import { LONG, loosened } from '../../search/terms.js';
import type { MessageKey } from '../../selection.js';
import type { SearchIndex } from '../../store.js';
import type { Database } from '../database.js';
import { TERMS, wiping } from './removal.js';

/** Documents that are searched in one turn. */
const SLICE = 40_000;

const STAMP = `header_edits || coalesce(long_edits, '')`;

export class SqliteSearchIndex implements SearchIndex {
  constructor(private readonly db: Database) {}

  countUnindexed(): Promise<number> {
    return this.db.read(() => this.db.sql<number>(COUNT_UNINDEXED).pluck().get() ?? 0);
  }

  unindexed(limit: number): Promise<Unindexed[]> {
    const columns = `number, messages.received_at AS receivedAt, ${STAMP} AS stamp`;
    const select = this.db.sql<Unindexed>(
      `SELECT ${columns} FROM search_entries CROSS JOIN messages ON number = message
       WHERE document IS NULL
       UNION ALL
       SELECT * FROM (SELECT ${columns} FROM messages WHERE number > ${LAST_ENTERED}
                      ORDER BY number LIMIT :limit)
       LIMIT :limit`,
    );
    return this.db.read(() => select.all({ limit }));
  }

  add(documents: readonly NewDocument[]): Promise<number> {
    const { db } = this;
    const enter = db.sql(
      `INSERT INTO search_entries (message, received_at)
       SELECT number, received_at FROM messages WHERE number > ${LAST_ENTERED} AND number <= ?`,
    );
    const isWaiting = db.sql(
      `SELECT 1 FROM search_entries JOIN messages ON number = message
       WHERE message = ? AND document IS NULL AND ${STAMP} = ?`,
    );
    const insert = db.sql('INSERT INTO search_documents (is_long, words) VALUES (?, ?)');
    const assign = db.sql('UPDATE search_entries SET document = ? WHERE message = ?');
    const index = db.sql(
      `INSERT INTO search_words (rowid, words)
       SELECT id, ${TERMS} FROM search_documents WHERE id >= ? ORDER BY id`,
    );
    const numbers = documents.flatMap(({ messages }) => messages.map(({ number }) => number));
    return wiping(db, () => {
      enter.run(Math.max(0, ...numbers));
      let [added, first]: [number, number | undefined] = [0, undefined];
      for (const { words, isLong, messages } of documents) {
        const waiting = messages.filter(({ number, stamp }) => isWaiting.get(number, stamp));
        if (waiting.length === 0) continue;
        const id = Number(insert.run(Number(isLong), words).lastInsertRowid);
        for (const { number } of waiting) assign.run(id, number);
        added += waiting.length;
        first ??= id;
      }
      // In one statement, they make one segment.
      if (first !== undefined) index.run(first);
      return added;
    });
  }

  async candidates(query: Query, limit: number): Promise<MessageKey[]> {
    const expression = matchExpression(loosened(query));
    const select = this.db.sql<MessageKey>(
      `SELECT message AS number, received_at AS receivedAt
       FROM search_words(?) CROSS JOIN search_entries ON document = search_words.rowid
       WHERE search_words.rowid BETWEEN ? AND ? LIMIT ?`,
    );
    const next = this.db.sql<number | null>('SELECT min(id) FROM search_documents WHERE id >= ?');
    let keys: MessageKey[] = [];
    for (let first = next.pluck().get(0); first && keys.length < limit;) {
      // FTS5 seeks only to an integer, and a number would be bound as a real.
      const range = [first, first + SLICE - 1].map(BigInt);
      keys = keys.concat(select.all(expression, ...range, limit - keys.length));
      await takeTurn();
      first = next.get(first + SLICE);
    }
    return keys;
  }

  async test(query: Query, numbers: readonly number[]): Promise<Map<number, boolean>> {
    const select = this.db.sql<string>(
      'SELECT words FROM search_entries JOIN search_documents ON id = document WHERE message = ?',
    );
    const tested = new Map<number, boolean>();
    for (let done = 0; done < numbers.length;) {
      await takeTurn();
      const turn = new Turn();
      await this.db.readAtOnce(() => {
        do {
          const number = numbers[done++] as number;
          const document = select.pluck().get(number);
          if (document !== undefined) tested.set(number, matches(query, document));
        } while (done < numbers.length && !turn.isOver);
      });
    }
    return tested;
  }

  async clear(): Promise<void> {
    await wiping(this.db, () =>
      this.db.sqlite.exec(
        `DELETE FROM search_entries; DELETE FROM search_discards; DELETE FROM search_documents;
         INSERT INTO search_words (search_words) VALUES ('delete-all')`,
      ),
    );
  }
}

/** No word holds a quote, so none can pass for FTS5's own syntax. */
function matchExpression({ required, excluded }: Query): string {
  const quoted = (phrases: readonly string[]) => phrases.map((phrase) => `"${phrase}"`);
  const wanted = [`(${quoted(required).join(' AND ')})`, ...quoted(excluded)].join(' NOT ');
  return `(${wanted}) OR "${LONG}"`;
}
