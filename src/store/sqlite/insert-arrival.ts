/** Inserts a message that has arrived, with all that follows from it. */
import type { Content } from '../content.js';
import type { NewOutboxEntry } from '../records.js';
import { addToBacklog, fileBacklog } from './backlog.js';
import { insertContent } from './contents.js';
import type { Database } from './database.js';
import { insertLongValue } from './long-values.js';
import { insertRow, type NewRow } from './new-row.js';
import { enqueue } from './outbox.js';

export interface ArrivalRows {
  /** Absent if neither a copy nor the outbox needs the bytes. */
  readonly content?: Content;
  readonly facts: ArrivalFacts;
}

export interface ArrivalFacts {
  readonly copies: readonly Copy[];
  readonly longValues: readonly string[];
  readonly outbox: readonly NewOutboxEntry[];
  readonly receipt?: string;
  readonly readsHistory: boolean;
}

export interface Copy {
  /** For the backlog. */
  readonly entry: string;
  /** Absent for a copy that is only counted. */
  readonly row?: NewRow;
}

/** Inside a write. */
export function insertArrival(db: Database, { content: bytes, facts }: ArrivalRows): void {
  const content = bytes ? insertContent(db, bytes) : null;
  const longIds = facts.longValues.map((json) => insertLongValue(db, json));
  const now = Date.now();
  for (const { entry, row } of facts.copies) {
    addToBacklog(db, row ? insertRow(db, row, content, longIds, now) : null, entry);
  }
  // The next message would only have to wait for this.
  if (facts.readsHistory) fileBacklog(db);
  for (const entry of facts.outbox) enqueue(db, entry, content);
  if (facts.receipt === undefined) return;
  db.sql('INSERT OR REPLACE INTO spool_receipts VALUES (?, ?)').run(facts.receipt, Date.now());
}
