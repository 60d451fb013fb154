/** Inserts a message that has arrived, with all that follows from it. */
import type { Content } from '../content.js';
import type { NewOutboxEntry } from '../records.js';
import { addToBacklog, fileBacklog } from './backlog.js';
import { insertContent } from './contents.js';
import type { Database } from './database.js';
import { longValueWriter } from './long-values.js';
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

/** An array, since each name of an object would be spelt out again for another thread. */
type NewRow = readonly [
  /** From `id` to `problems`, in the order of INSERT. */
  columns: readonly (string | number | null)[],
  isTrash: boolean,
  isHeld: boolean,
  /** Places in `longValues`. */
  longEnvelope: number | undefined,
  longEdits: number | undefined,
];

const INSERT = `
  INSERT INTO messages (id, size, host, source, direction, envelope, arrival_identity, arrival_tags,
    received_at, history_horizon, revision, delivery, identity, message_id, sender, subject,
    header_edits, tags, priority, status, folder, copies, hold, matched, failures, problems,
    content, stored_at, trashed_at, held_at, long_envelope, long_edits)
  VALUES (?, ?, ?, ?, ?, ?, ?, ?, ?, ?, ?, ?, ?, ?, ?, ?, ?, ?, ?, ?, ?, ?, ?, ?, ?, ?, ?, ?, ?, ?, ?, ?)`;

/** Inside a write. */
export function insertArrival(db: Database, { content: bytes, facts }: ArrivalRows): void {
  const content = bytes ? insertContent(db, bytes) : null;
  insertCopies(db, facts, content);
  // The next message would only have to wait for this.
  if (facts.readsHistory) fileBacklog(db);
  for (const entry of facts.outbox) enqueue(db, entry, content);
  if (facts.receipt === undefined) return;
  db.sql('INSERT OR REPLACE INTO spool_receipts VALUES (?, ?)').run(facts.receipt, Date.now());
}

function insertCopies(db: Database, facts: ArrivalFacts, content: number | null): void {
  const longIds = facts.longValues.length > 0 ? facts.longValues.map(longValueWriter(db)) : [];
  const idAt = (place: number | undefined) => (place === undefined ? null : longIds[place]);
  const now = Date.now();
  const insert = ([columns, isTrash, isHeld, envelope, edits]: NewRow) => {
    const times = [now, isTrash ? now : null, isHeld ? now : null];
    return db.sql(INSERT).run(columns, content, times, idAt(envelope), idAt(edits)).lastInsertRowid;
  };
  for (const { entry, row } of facts.copies) addToBacklog(db, row ? insert(row) : null, entry);
}
