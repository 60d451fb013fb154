/**
 * Takes messages out of the search index. A message's own write only discards its document, which
 * no search then finds. A sweep wipes the words from the file, and the next one does if it is cut short.
 */
import { setTimeout as sleep } from 'node:timers/promises';
import { BREAK, LONG } from '../../search/terms.js';
import type { Database } from '../database.js';

/** What FTS5 is given of a row of `search_documents`. It must be given the same to delete it. */
export const TERMS = `iif(is_long, '${BREAK} ${LONG}', words)`;

/** Wiping a document in place takes about as long as rewriting the index of so many. */
const COST_OF_WIPING = 1500;
/** Milliseconds between two purges that wipe: for each indexed message, and at most. */
const [REST_FOR_EACH, LONGEST_REST] = [100, 86_400_000];
/** In milliseconds: how long a transaction works, and how long other writers then have the lock. */
const TURN = 20;
const PAUSE = 5;
const PAGES_PER_MERGE = 100;

/** A write that zeroes the pages which it frees. A merge leaves copies of every word on them. */
export function wiping<Result>(db: Database, work: () => Result): Promise<Result> {
  return db.write(() => {
    db.sqlite.pragma('secure_delete = ON');
    try {
      const result = work();
      flush(db);
      return result;
    } finally {
      db.sqlite.pragma('secure_delete = OFF');
    }
  });
}

/** FTS5 would put its work off until the commit. */
const flush = (db: Database) =>
  db.sql(`INSERT INTO search_words (search_words) VALUES ('flush')`).run();

/** Inside a write. The message is then one that is not indexed yet. */
export function unindexWords(db: Database, number: number): void {
  db.sql(
    `INSERT OR IGNORE INTO search_discards
     SELECT document FROM search_entries AS own WHERE message = :number AND document NOT NULL
       AND NOT EXISTS (SELECT 1 FROM search_entries WHERE document = own.document AND message <> :number)`,
  ).run({ number });
  db.sql('UPDATE search_entries SET document = NULL WHERE message = ?').run(number);
}

/** Inside the write that deletes the message. */
export function removeEntry(db: Database, number: number): void {
  unindexWords(db, number);
  db.sql('DELETE FROM search_entries WHERE message = ?').run(number);
}

/** A few documents are wiped in place. Many are marked as deleted, and the index is then rewritten. */
export async function sweep(db: Database, signal?: AbortSignal): Promise<void> {
  const discarded = count(db, 'search_discards CROSS JOIN search_documents ON id = document');
  if (discarded === 0) return;
  const isInPlace = discarded * COST_OF_WIPING < count(db, 'search_entries');
  await deleteDiscarded(db, isInPlace, signal);
  if (!isInPlace) await rewrite(db, signal);
}

/** A daemon purges hourly, and should not rewrite a large index so often. Its first purge always wipes. */
export class PurgeSweeper {
  #wipeAt = 0;

  constructor(private readonly db: Database) {}

  async sweep(signal?: AbortSignal): Promise<void> {
    const { db } = this;
    if (count(db, 'search_discards') === 0) return;
    if (performance.now() < this.#wipeAt) return deleteDiscarded(db, false, signal);
    await sweep(db, signal);
    await rewrite(db, signal);
    const rest = Math.min(count(db, 'search_entries') * REST_FOR_EACH, LONGEST_REST);
    this.#wipeAt = performance.now() + rest;
  }
}

const count = (db: Database, rows: string) =>
  db.sql<number>(`SELECT count(*) FROM ${rows}`).pluck().get() ?? 0;

async function deleteDiscarded(db: Database, isInPlace: boolean, signal?: AbortSignal) {
  for (let last = 0; !signal?.aborted; await sleep(PAUSE)) {
    last = await wiping(db, () => deleteSome(db, last, isInPlace));
    if (last === 0) return;
  }
}

/** A discard outlives a document that was only marked, to show that this is still due. */
async function rewrite(db: Database, signal?: AbortSignal): Promise<void> {
  const select = db.sql<string>(
    `SELECT json_group_array(document) FROM search_discards
     WHERE NOT EXISTS (SELECT 1 FROM search_documents WHERE id = document)`,
  );
  const marked = select.pluck().get();
  if (marked === '[]' || signal?.aborted) return;
  await wiping(db, () => merge(db, -PAGES_PER_MERGE));
  while (!signal?.aborted && (await wiping(db, () => merge(db, PAGES_PER_MERGE))))
    await sleep(PAUSE);
  const settle = db.sql(
    'DELETE FROM search_discards WHERE document IN (SELECT value FROM json_each(?))',
  );
  if (!signal?.aborted) await db.write(() => settle.run(marked));
}

/** Deletes the discarded documents after this one, for a turn. Gives the last, or 0 if none is left. */
function deleteSome(db: Database, after: number, isInPlace: boolean): number {
  const next = db.sql<{ id: number; terms: string }>(
    `SELECT id, ${TERMS} AS terms FROM search_discards CROSS JOIN search_documents ON id = document
     WHERE document > ? ORDER BY document LIMIT 1`,
  );
  command(db, 'secure-delete', Number(isInPlace));
  const end = performance.now() + TURN;
  let last = after;
  do {
    const { id, terms } = next.get(last) ?? {};
    if (id === undefined) return 0;
    db.sql(`INSERT INTO search_words (search_words, rowid, words) VALUES ('delete', ?, ?)`).run(
      BigInt(id),
      terms,
    );
    db.sql('DELETE FROM search_documents WHERE id = ?').run(id);
    if (isInPlace) {
      flush(db);
      db.sql('DELETE FROM search_discards WHERE document = ?').run(id);
    }
    last = id;
  } while (performance.now() < end);
  return last;
}

/** A negative count starts a merge of the whole index. Gives false if there was nothing to do. */
function merge(db: Database, pages: number): boolean {
  const changes = () => db.sql<number>('SELECT total_changes()').pluck().get() ?? 0;
  const before = changes();
  command(db, 'merge', pages);
  return changes() - before > 1;
}

function command(db: Database, name: string, value: number): void {
  db.sql('INSERT INTO search_words (search_words, rank) VALUES (?, ?)').run(name, BigInt(value));
}
