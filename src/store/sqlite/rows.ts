/** A stored message as a row of `messages`. */
import type { FilterFailure, Status } from '../../filters/verdict.js';
import type { Direction, Envelope, Source } from '../../message/envelope.js';
import type { HeaderEdit } from '../../message/header-edit.js';
import type { ByHand, Decided, DeliveryRecord, Label, StoredMessage } from '../stored-message.js';

export interface MessageRow extends ReturnType<typeof verdictColumns> {
  number: number;
  id: string;
  content: number;
  size: number;
  host: string | null;
  source: Source;
  direction: Direction;
  envelope: string;
  arrival_identity: string;
  arrival_tags: string;
  received_at: number;
  stored_at: number;
  history_horizon: number | null;
  revision: number;
  by_hand: string | null;
  label: Label | null;
  delivery: string | null;
  long_envelope: number | null;
  long_edits: number | null;
}

/** Most lists of most mail are empty. */
export const jsonList = (items: readonly unknown[]): string =>
  items.length === 0 ? '[]' : JSON.stringify(items);

/** The columns that filters decide. */
export function verdictColumns(verdict: Decided) {
  return {
    identity: verdict.identity,
    message_id: verdict.messageId ?? null,
    sender: verdict.from,
    subject: verdict.subject,
    header_edits: jsonList(verdict.edits),
    tags: jsonList(verdict.tags),
    priority: verdict.priority,
    status: jsonList(verdict.status),
    folder: verdict.folder ?? null,
    copies: jsonList(verdict.copies),
    hold: verdict.hold ?? null,
    matched: jsonList(verdict.matched),
    failures: jsonList(verdict.failures),
    problems: jsonList(verdict.problems),
  };
}

/** `longValue` gives the parsed JSON of a row of `long_values`. */
export function fromRow(row: MessageRow, longValue: (id: number) => unknown): StoredMessage {
  const valueOf = (id: number | null, json: string): unknown =>
    id === null ? JSON.parse(json) : longValue(id);
  return {
    number: row.number,
    id: row.id,
    size: row.size,
    host: row.host ?? undefined,
    source: row.source,
    context: {
      identity: row.arrival_identity,
      direction: row.direction,
      envelope: valueOf(row.long_envelope, row.envelope) as Envelope,
      now: row.received_at,
      tags: JSON.parse(row.arrival_tags) as string[],
    },
    storedAt: row.stored_at,
    historyHorizon: row.history_horizon ?? undefined,
    revision: row.revision,
    identity: row.identity,
    messageId: row.message_id ?? undefined,
    from: row.sender,
    subject: row.subject,
    edits: valueOf(row.long_edits, row.header_edits) as HeaderEdit[],
    tags: JSON.parse(row.tags) as string[],
    priority: row.priority,
    status: JSON.parse(row.status) as Status[],
    folder: row.folder ?? undefined,
    copies: JSON.parse(row.copies) as string[],
    hold: row.hold ?? undefined,
    matched: JSON.parse(row.matched) as string[],
    failures: JSON.parse(row.failures) as FilterFailure[],
    problems: JSON.parse(row.problems) as string[],
    byHand: JSON.parse(row.by_hand ?? '{}') as ByHand,
    delivery: JSON.parse(row.delivery ?? '{}') as DeliveryRecord,
    label: row.label ?? undefined,
  };
}
