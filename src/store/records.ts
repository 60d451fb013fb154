/** What goes into a store and comes out of it, apart from the stored message. Times are milliseconds since the epoch. */
import type { ArrivalContext } from '../filters/run/run-state.js';
import type { Verdict } from '../filters/verdict.js';
import type { Source } from '../message/envelope.js';
import type { Message } from '../message/message.js';
import type { Content } from './content.js';
import type { MessageKey } from './selection.js';
import type { DeliveryRecord, HistoryHorizon } from './stored-message.js';

/** One run of the filters: what they made of a message for one identity. */
export interface FilterRun {
  /** The UUID that this identity's copy will have. */
  readonly id: string;
  readonly context: ArrivalContext;
  readonly verdict: Verdict;
  readonly revision: number;
  readonly historyHorizon?: HistoryHorizon;
}

export interface NewMail {
  /** As it was received. */
  readonly message: Message;
  readonly content: Content;
  readonly source: Source;
  /** One whose verdict deletes or rejects the message is counted, and not stored. */
  readonly runs: readonly (FilterRun & { readonly delivery?: DeliveryRecord })[];
  readonly outbox: readonly NewOutboxEntry[];
  /** Names the spool file, until that has been removed. */
  readonly receipt?: string;
}

/** What a refilter decided about a stored message. */
export interface Refiltered {
  readonly number: number;
  /** Absent if it is as stored, so that only the revision is new. */
  readonly outcome?: {
    readonly original: Message;
    readonly verdict: Verdict;
    readonly historyHorizon: HistoryHorizon | undefined;
    /** What only the old verdict tells of its delivery. What the record already has stays. */
    readonly delivery?: Pick<DeliveryRecord, 'filing' | 'wasTrash'>;
  };
}

export interface NewRevision {
  readonly author: string;
  /** What made it, such as `filter add night alerts`. */
  readonly cause: string;
  /** False for broken files that were saved only because they were about to be overwritten. */
  readonly isValid: boolean;
}

export interface NewActivation extends Omit<NewRevision, 'isValid'> {
  /** Whether these are this host's filter files, and not only in the store. */
  readonly isOnDisk: boolean;
}

export interface Revision extends NewRevision {
  readonly number: number;
  readonly createdAt: number;
}

export interface OutboxTarget {
  readonly kind: 'redirect' | 'release' | 'webhook';
  /** The address, the identity, or the webhook's name. */
  readonly target: string;
}

export interface NewOutboxEntry extends OutboxTarget {
  /** The id of the message. It need not be stored. */
  readonly message: string;
  /** Keeps the message's bytes for as long as the entry lasts. */
  readonly needsContent: boolean;
  readonly payload: string;
  /** The only host that may send it, where a store has several. */
  readonly host?: string | null;
}

export interface OutboxEntry extends Omit<NewOutboxEntry, 'needsContent'> {
  /** Counts up, and is never used again. */
  readonly number: number;
  readonly createdAt: number;
  /** When it was created, or last retried by hand. */
  readonly queuedAt: number;
  readonly attempts: number;
  /** Null once it has failed for good. */
  readonly nextAttemptAt: number | null;
  readonly lastError: string | null;
}

/** What a daemon's configuration makes it to the other hosts. */
export interface DaemonProfile {
  readonly follows: boolean;
  readonly hasMaildirs: boolean;
}

export interface DaemonState {
  readonly revision?: number | null;
  /** Why it does not run the filters that it should. */
  readonly problem?: string | null;
}

export interface Host extends DaemonProfile, Required<DaemonState> {
  readonly name: string;
  /** A silent one has not been heard from for a while, and did not say that it stopped. */
  readonly state: 'running' | 'stopped' | 'silent';
  readonly seenAt: number;
}

export interface FilterStatistics {
  readonly filter: string;
  hits: number;
  lastHitAt: number | null;
  failures: number;
  lastFailure: string | null;
}

export interface Volume {
  messages: number;
  bytes: number;
}

export interface Tally {
  /** By the start of each quarter of an hour, which lies within one day in every zone. */
  readonly quarters: Map<number, Volume>;
  /** How many of the messages each filter matched. */
  readonly filters: Map<string, number>;
  /** How many have each tag, under its first spelling. */
  readonly tags: Map<string, number>;
}

/** Milliseconds: since a message was trashed, since it was held, and since any other was stored. */
export interface Retention {
  readonly trash: number;
  readonly held?: number;
  readonly mail?: number;
}

export interface PurgeOptions {
  /** Counts, and deletes nothing. */
  readonly isDryRun?: boolean;
  /** Ends the purge after the write in progress. */
  readonly signal?: AbortSignal;
}

/** How many messages of each kind. */
export interface Purged {
  readonly trash: number;
  readonly held: number;
  readonly mail: number;
}

export interface Damage {
  readonly kind: 'integrity' | 'content' | 'reference' | 'record' | 'search';
  readonly problem: string;
}

export interface CheckResult {
  readonly messages: number;
  readonly problems: readonly Damage[];
}

export interface Unindexed extends MessageKey {
  /** Changes when a refilter changes the message's header edits. */
  readonly stamp: string;
}

export interface NewDocument {
  /** As `store/search/document.ts` makes them. */
  readonly words: string;
  /** Too long for the index, which is to offer it as a candidate in every search. */
  readonly isLong: boolean;
  readonly messages: readonly Unindexed[];
}
