/**
 * What arriving mail adds to the tag index, the filters' counts and sender history. Those rows lie
 * on scattered pages, each of which a commit would have to write. So a commit appends them here,
 * and they are filed many messages at a time. Readers either look here too or file it first.
 */
import type { Party } from '../../filters/vocabulary/history/sender-history.js';
import type { Correspondence } from '../correspondence.js';
import { type Counted, countInto } from '../counts.js';
import { insertCorrespondence } from './correspondents.js';
import type { Database } from './database.js';
import { indexTags } from './tag-index.js';

/** Stored as JSON. The first release laid it out so, and its entries may still be waiting. */
export interface BacklogEntry extends Counted {
  readonly message?: { readonly correspondence?: Correspondence };
  /** By `tagKey`. */
  readonly tags: readonly string[];
}

const LONGEST_BACKLOG = 512;

/** Inside a write. `message` is null for one that is counted and not stored. */
export function addToBacklog(db: Database, message: number | bigint | null, entry: string): void {
  const insert = db.sql('INSERT INTO backlog (message, entry) VALUES (?, ?)');
  if (insert.run(message, entry).lastInsertRowid >= LONGEST_BACKLOG) fileBacklog(db);
}

export function readBacklog(db: Database): (BacklogEntry & { number: number | null })[] {
  const select = db.sql<[number | null, string]>(
    'SELECT message, entry FROM backlog ORDER BY rowid',
  );
  const rows = select.raw().all();
  return rows.map(([number, entry]) =>
    Object.assign(JSON.parse(entry) as BacklogEntry, { number }),
  );
}

/** Inside a write. */
export function fileBacklog(db: Database): void {
  const entries = readBacklog(db);
  if (entries.length === 0) return;
  for (const { number, message, receivedAt, tags } of entries) {
    if (number === null) continue;
    indexTags(db, { number, receivedAt, tags });
    if (message?.correspondence) insertCorrespondence(db, number, message.correspondence);
  }
  const add = db.sql(
    `INSERT INTO filter_stats VALUES (?, ?, ?, ?, ?) ON CONFLICT DO UPDATE SET
       hits = hits + excluded.hits, failures = failures + excluded.failures,
       last_hit_at = coalesce(max(last_hit_at, excluded.last_hit_at), last_hit_at, excluded.last_hit_at),
       last_failure = coalesce(excluded.last_failure, last_failure)`,
  );
  for (const { filter, hits, lastHitAt, failures, lastFailure } of countInto(
    new Map(),
    entries,
  ).values()) {
    add.run(filter, hits, lastHitAt, failures, lastFailure);
  }
  db.sql('DELETE FROM backlog').run();
}

/** Writes only if there is something to file. */
export async function catchUp(db: Database): Promise<void> {
  if (db.sql('SELECT 1 FROM backlog').get()) await db.write(() => fileBacklog(db));
}

/**
 * For a reader of one party's history up to a message. It files the backlog only if that may have news
 * of the party, since a write costs a sync. An entry has each of its texts as JSON spells it.
 */
export async function catchUpOn(db: Database, party: Party, horizon: number): Promise<void> {
  const news = db.sql(
    'SELECT 1 FROM backlog WHERE message <= ? AND instr(entry, ?) AND instr(entry, ?)',
  );
  if (news.get(horizon, JSON.stringify(party.domain), JSON.stringify(party.local))) {
    await db.write(() => fileBacklog(db));
  }
}
