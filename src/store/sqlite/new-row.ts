/** The row of `messages` for each copy of an arrival. One thread may lay it out, and another insert it. */
import type { Verdict } from '../../filters/verdict.js';
import type { Envelope } from '../../message/envelope.js';
import type { NewMail } from '../records.js';
import { decidedPart } from '../stored-message.js';
import type { Database } from './database.js';
import { isLong } from './long-values.js';
import { jsonList, verdictColumns } from './rows.js';

/** An array, since each name of an object would be spelt out again for another thread. */
export type NewRow = readonly [
  /** From `id` to `problems`, in the order of INSERT. */
  columns: readonly (string | number | null)[],
  isTrash: boolean,
  isHeld: boolean,
  /** Places in `RowLayout.longValues`. */
  longEnvelope: number | undefined,
  longEdits: number | undefined,
];

const INSERT = `
  INSERT INTO messages (id, size, host, source, direction, envelope, arrival_identity, arrival_tags,
    received_at, history_horizon, revision, delivery, identity, message_id, sender, subject,
    header_edits, tags, priority, status, folder, copies, hold, matched, failures, problems,
    content, stored_at, trashed_at, held_at, long_envelope, long_edits)
  VALUES (?, ?, ?, ?, ?, ?, ?, ?, ?, ?, ?, ?, ?, ?, ?, ?, ?, ?, ?, ?, ?, ?, ?, ?, ?, ?, ?, ?, ?, ?, ?, ?)`;

export class RowLayout {
  readonly longValues: string[] = [];
  /** The copies of one arrival share their envelope, so it is spelt once. */
  #spelt: { envelope: Envelope; inRow: string; place: number | undefined } | undefined;

  constructor(
    private readonly mail: NewMail,
    private readonly host: string,
  ) {}

  /** `verdict` is the run's, with what its delivery added. */
  rowOf(run: NewMail['runs'][number], verdict: Verdict): NewRow {
    const { message, source } = this.mail;
    const { context, delivery } = run;
    const envelope = this.#spell(context.envelope);
    const decided = verdictColumns(decidedPart(message, verdict));
    const longEdits = this.#placeOf(decided.header_edits);
    const columns = [
      run.id,
      message.original.length,
      this.host,
      source,
      context.direction,
      envelope.inRow,
      context.identity,
      jsonList(context.tags),
      context.now,
      run.historyHorizon ?? null,
      run.revision,
      delivery ? JSON.stringify(delivery) : null,
      decided.identity,
      decided.message_id,
      decided.sender,
      decided.subject,
      longEdits === undefined ? decided.header_edits : '[]',
      decided.tags,
      decided.priority,
      decided.status,
      decided.folder,
      decided.copies,
      decided.hold,
      decided.matched,
      decided.failures,
      decided.problems,
    ];
    const isTrash = verdict.status.includes('trashed');
    return [columns, isTrash, decided.hold !== null, envelope.place, longEdits];
  }

  #spell(envelope: Envelope) {
    if (this.#spelt?.envelope === envelope) return this.#spelt;
    const json = JSON.stringify(envelope);
    const place = this.#placeOf(json);
    // Of a long one, the row keeps the sender and the client for those who read with sqlite3.
    const inRow = place === undefined ? json : JSON.stringify({ ...envelope, to: [] });
    return (this.#spelt = { envelope, inRow, place });
  }

  /** Its place in `longValues`, if it is long. */
  #placeOf(json: string): number | undefined {
    if (!isLong(json)) return undefined;
    if (this.longValues.at(-1) !== json) this.longValues.push(json);
    return this.longValues.length - 1;
  }
}

/** Inside a write. `longIds` are those of the layout's `longValues`. Gives the message's number. */
export function insertRow(
  db: Database,
  [columns, isTrash, isHeld, longEnvelope, longEdits]: NewRow,
  content: number | null,
  longIds: readonly number[],
  now: number,
): number | bigint {
  const idAt = (place: number | undefined) => (place === undefined ? null : longIds[place]);
  const times = [now, isTrash ? now : null, isHeld ? now : null];
  const insert = db.sql(INSERT);
  return insert.run(columns, content, times, idAt(longEnvelope), idAt(longEdits)).lastInsertRowid;
}
