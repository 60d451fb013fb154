/** Inserts a message that has arrived, with all that follows from it. */
import type { Direction, Source } from '../../message/envelope.js';
import type { Content } from '../content.js';
import type { Correspondence } from '../correspondence.js';
import type { NewOutboxEntry } from '../records.js';
import type { HistoryHorizon } from '../stored-message.js';
import { addToBacklog, type BacklogEntry, fileBacklog } from './backlog.js';
import { insertContent } from './contents.js';
import type { Database } from './database.js';
import { longValueWriter } from './long-values.js';
import { enqueue } from './outbox.js';
import type { verdictColumns } from './rows.js';

export interface ArrivalRows {
  /** Absent if neither a copy nor the outbox needs the bytes. */
  readonly content?: Content;
  readonly facts: ArrivalFacts;
}

/** Survives a round through JSON. */
export interface ArrivalFacts {
  readonly size: number;
  readonly host: string;
  readonly source: Source;
  readonly envelopes: readonly { readonly inRow: string; readonly long?: string }[];
  readonly copies: readonly Copy[];
  readonly outbox: readonly NewOutboxEntry[];
  readonly receipt?: string;
  readonly readsHistory: boolean;
}

export interface Copy {
  readonly counted: Omit<BacklogEntry, 'message'>;
  /** Absent for a copy that is only counted. */
  readonly row?: NewRow;
  readonly correspondence?: Correspondence;
}

interface NewRow {
  readonly id: string;
  readonly direction: Direction;
  /** Its place in `envelopes`. */
  readonly envelope: number;
  readonly arrival_identity: string;
  readonly arrival_tags: string;
  readonly history_horizon: HistoryHorizon | null;
  readonly revision: number;
  readonly isTrash: boolean;
  readonly delivery: string | null;
  readonly decided: ReturnType<typeof verdictColumns>;
}

const INSERT = `
  INSERT INTO messages (id, content, size, host, source, direction, envelope, long_envelope,
    arrival_identity, arrival_tags, received_at, stored_at, history_horizon, revision, trashed_at,
    held_at, delivery, identity, message_id, sender, subject, header_edits, long_edits, tags,
    priority, status, folder, copies, hold, matched, failures, problems)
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

function insertCopies(
  db: Database,
  { size, host, source, envelopes, copies }: ArrivalFacts,
  content: number | null,
): void {
  const keepLong = longValueWriter(db);
  const longEnvelopes = envelopes.map(({ long }) => (long === undefined ? null : keepLong(long)));
  const storedAt = Date.now();

  const insert = (row: NewRow, receivedAt: number): number => {
    const { decided } = row;
    const longEdits = keepLong(decided.header_edits);
    const { lastInsertRowid } = db
      .sql(INSERT)
      .run(
        row.id,
        content,
        size,
        host,
        source,
        row.direction,
        envelopes[row.envelope]?.inRow,
        longEnvelopes[row.envelope],
        row.arrival_identity,
        row.arrival_tags,
        receivedAt,
        storedAt,
        row.history_horizon,
        row.revision,
        row.isTrash ? storedAt : null,
        decided.hold === null ? null : storedAt,
        row.delivery,
        decided.identity,
        decided.message_id,
        decided.sender,
        decided.subject,
        longEdits === null ? decided.header_edits : '[]',
        longEdits,
        decided.tags,
        decided.priority,
        decided.status,
        decided.folder,
        decided.copies,
        decided.hold,
        decided.matched,
        decided.failures,
        decided.problems,
      );
    return Number(lastInsertRowid);
  };

  for (const { counted, row, correspondence } of copies) {
    const message = row && { number: insert(row, counted.receivedAt), correspondence };
    addToBacklog(db, { message, ...counted });
  }
}
