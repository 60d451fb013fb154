/** A message as a store keeps it: one identity's copy. */
import type { ArrivalContext } from '../filters/run/run-state.js';
import {
  type FilterFailure,
  heldStatus,
  type Status,
  type Verdict,
  withoutStatus,
  withStatus,
} from '../filters/verdict.js';
import type { Filing } from '../message/filing.js';
import type { Source } from '../message/envelope.js';
import type { HeaderEdit } from '../message/header-edit.js';
import type { Message } from '../message/message.js';

export const LABELS = ['benign', 'spam', 'malicious'] as const;
export type Label = (typeof LABELS)[number];

/** What an administrator set. It is already part of `tags` and `priority`, and outlasts a refilter. */
export interface ByHand {
  readonly tagged?: readonly string[];
  readonly untagged?: readonly string[];
  readonly priority?: number;
}

export interface Release {
  readonly by: string;
  readonly at: number;
  /** Why it was held. Without this, it was trash. */
  readonly hold?: string;
}

/**
 * What became of the message, as against what the filters decided. It is already part of `status`,
 * `hold` and `problems`, and outlasts a refilter.
 */
export interface DeliveryRecord {
  /** From a next hop's refusal, or the flags that imported mail had. */
  readonly status?: readonly Status[];
  readonly problems?: readonly string[];
  /** It was held on arrival. Only a release delivers it, so only a release ends the hold. */
  readonly hold?: string;
  /** The addresses of the redirects that wait for the release. */
  readonly redirects?: readonly string[];
  readonly filing?: Filing;
  /** A refilter took it out of the trash, which brings it to no reader. */
  readonly wasTrash?: boolean;
  readonly release?: Release;
}

/** Marks how much of sender history a run could see. Only the store that gave it can read it. */
export type HistoryHorizon = number | string;

export interface StoredMessage {
  /** Counts up, and is never used again. */
  readonly number: number;
  /** A UUID. */
  readonly id: string;
  readonly size: number;
  /** The host that took it. The first release kept none. */
  readonly host: string | undefined;
  readonly source: Source;
  /** As they were on arrival. `now` is when the message was received. */
  readonly context: ArrivalContext;
  readonly storedAt: number;
  /** Set if a filter asked sender history. */
  readonly historyHorizon: HistoryHorizon | undefined;
  readonly revision: number;
  readonly identity: string;
  readonly messageId: string | undefined;
  readonly from: string;
  readonly subject: string;
  readonly edits: readonly HeaderEdit[];
  readonly tags: readonly string[];
  readonly priority: number;
  readonly status: readonly Status[];
  readonly folder: string | undefined;
  readonly copies: readonly string[];
  /** The reason, while it is held. */
  readonly hold: string | undefined;
  readonly matched: readonly string[];
  readonly failures: readonly FilterFailure[];
  readonly problems: readonly string[];
  readonly byHand: ByHand;
  readonly delivery: DeliveryRecord;
  readonly label: Label | undefined;
}

type Disposed = Pick<StoredMessage, 'status' | 'problems'> & { readonly hold?: string };

export const asReleased = <Decided extends Disposed>(decided: Decided): Decided => ({
  ...decided,
  status: withoutStatus(decided.status, 'held', 'trashed'),
  hold: undefined,
});

export function withDelivery<Decided extends Disposed>(
  decided: Decided,
  { status = [], problems = [], hold, release }: DeliveryRecord = {},
): Decided {
  if (status.length + problems.length === 0 && hold === undefined && !release) return decided;
  const merged = {
    ...decided,
    status: withStatus(decided.status, ...status),
    problems: [...decided.problems, ...problems],
    hold: decided.hold ?? hold,
  };
  if (release) return asReleased(merged);
  return merged.hold === undefined ? merged : { ...merged, status: heldStatus(merged.status) };
}

/** As far as the store keeps it. What was to be sent has been queued. */
export function verdictOf(stored: StoredMessage): Verdict {
  const { identity, tags, priority, status, folder, copies, hold, edits } = stored;
  const { matched, failures, problems } = stored;
  const kept = { identity, tags, priority, status, folder, copies, hold, edits };
  const notKept = { deleted: false, redirects: [], webhooks: [], unchecked: false };
  return { ...kept, matched, failures, problems, ...notKept };
}

export const isReleasable = ({ status, delivery }: StoredMessage): boolean =>
  !delivery.release &&
  (status.includes('held') || status.includes('trashed') || delivery.wasTrash === true);

/** The longest line of RFC 5322. A field may be a megabyte long, and each copy has its own summary. */
const LONGEST_SUMMARY = 998;

const cut = (text: string) =>
  text.length > LONGEST_SUMMARY ? `${text.slice(0, LONGEST_SUMMARY).toWellFormed()}…` : text;

export type Decided = ReturnType<typeof decidedPart>;

/** What a store keeps of a verdict, and what a list shows of the message after the verdict's edits. */
export function decidedPart(original: Message, verdict: Verdict) {
  const { identity, edits, tags, priority, status, folder, copies, hold } = verdict;
  const { matched, failures, problems } = verdict;
  const message = original.edited(edits);
  const messageId = message.headers.first('message-id')?.raw;
  return {
    messageId: messageId === undefined ? undefined : cut(messageId),
    from: cut(message.addresses('from')[0]?.address ?? ''),
    subject: cut(message.header('subject') ?? ''),
    identity,
    edits,
    tags,
    priority,
    status,
    folder,
    copies,
    hold,
    matched,
    failures,
    problems,
  };
}
