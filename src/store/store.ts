/**
 * The contract of a store. test/store/contract.js holds any implementation to it.
 *
 * Every call keeps these promises:
 * - A write resolves only once it is durable, and from then on every process sees it. A write that
 *   rejects has usually not been made. It may have been if the error is a CommitInDoubt.
 * - A call that cannot be answered rejects. It never passes for "none".
 * - No call holds the thread while it waits for a lock, or for long while it works.
 */
import { hostname } from 'node:os';
import type { FilterFile } from '../filters/load/filter-files.js';
import type { SenderHistory } from '../filters/vocabulary/history/sender-history.js';
import type { Filing } from '../message/filing.js';
import { ownCommand } from '../system/own-command.js';
import type { HandChange } from './by-hand.js';
import type { Content } from './content.js';
import type {
  CheckResult,
  DaemonProfile,
  DaemonState,
  FilterStatistics,
  Host,
  NewActivation,
  NewDocument,
  NewMail,
  NewOutboxEntry,
  NewRevision,
  OutboxEntry,
  OutboxTarget,
  Purged,
  PurgeOptions,
  Refiltered,
  Retention,
  Revision,
  Tally,
  Unindexed,
} from './records.js';
import type { Query } from './search/query.js';
import type { MessageKey, Page, Selection } from './selection.js';
import type { HistoryHorizon, Label, StoredMessage } from './stored-message.js';

export interface Store {
  readonly arrivals: Arrivals;
  readonly receipts: Receipts;
  readonly messages: Messages;
  readonly searchIndex: SearchIndex;
  readonly amendments: Amendments;
  readonly revisions: Revisions;
  readonly history: History;
  readonly outbox: Outbox;
  readonly statistics: Statistics;
  readonly hosts: Hosts;
  readonly maintenance: Maintenance;
  /** Rejects with a StoreError if the store has as many daemons as it can serve. */
  registerDaemon(profile: DaemonProfile): Promise<DaemonSession>;
  /** Waits for the writes that have been asked for. */
  close(): Promise<void>;
}

export interface Arrivals {
  /**
   * Stores all of it or none: the copies, their counts and sender history, the outbox entries and
   * the receipt. Equal bytes are kept once, and so is anything long that the copies have in common.
   */
  add(mail: NewMail): Promise<void>;
  /** A hint that many are about to be added, for a store that can get ready meanwhile. */
  expectMany?(): void;
  /** Whether a message with these bytes is stored: for this identity or, without one, for any. */
  has(content: Content, identity?: string): Promise<boolean>;
}

/** A receipt says that a spool file is stored. Each host sees only those that it has added. */
export interface Receipts {
  /** Calls that are made together are answered in their order. */
  has(receipt: string): Promise<boolean>;
  startingWith(prefix: string): Promise<string[]>;
  forget(receipts: readonly string[]): Promise<void>;
}

export interface Messages {
  /** By its id or its number. */
  find(reference: string | number): Promise<StoredMessage | undefined>;
  /**
   * One page, in order of arrival time and then of number. A page that is not full is the last.
   * Nothing is held between pages, so messages may be changed or deleted meanwhile.
   */
  select(selection: Selection, page: Page): Promise<MessageKey[]>;
  /** In the order given, without those that have been deleted meanwhile. */
  each(numbers: readonly number[]): AsyncIterable<StoredMessage>;
  /** The bytes as they were received. Undefined if the message has been deleted meanwhile. */
  content(message: Pick<StoredMessage, 'number'>): Promise<Content | undefined>;
}

/**
 * Storing a message does not index it: `search/indexer.ts` does so later, and until then
 * `search/search.ts` reads the message itself. A message leaves the index when it is deleted, and
 * when a refilter changes a field that is searched.
 */
export interface SearchIndex {
  countUnindexed(): Promise<number>;
  /** The first so many, in the order in which to index them. */
  unindexed(limit: number): Promise<Unindexed[]>;
  /**
   * Passes over a message that has been indexed, deleted or edited since it was listed. Gives how
   * many it has indexed. Any number of processes may call it at once.
   */
  add(documents: readonly NewDocument[]): Promise<number>;
  /** In no order. If fewer than `limit`, they hold every indexed message that the query finds. */
  candidates(query: Query, limit: number): Promise<MessageKey[]>;
  /** Whether the query finds each of these. One that is not indexed has no answer. */
  test(query: Query, numbers: readonly number[]): Promise<Map<number, boolean>>;
  /** Leaves every message unindexed. */
  clear(): Promise<void>;
}

/** Each message changes whole or not at all. A long list takes many writes, and mail arrives between them. */
export interface Amendments {
  /** Gives how many there were. Sender history, and bytes that the outbox needs, stay. */
  deleteAll(numbers: readonly number[]): Promise<number>;
  /** Gives how many messages now have other tags or another priority. */
  setByHand(numbers: readonly number[], change: HandChange): Promise<number>;
  /** Replaces the verdicts. What was set by hand, even a moment ago, and the delivery record stay. */
  refilter(messages: readonly Refiltered[], revision: number): Promise<void>;
  /**
   * Takes a message out of hold or trash, and queues the entries, in one write. Gives false, and
   * queues nothing, if it is gone or not releasable: of two that ask at once, one succeeds.
   */
  release(number: number, by: string, outbox: readonly NewOutboxEntry[]): Promise<boolean>;
  /** Records where its files now are. A message that is gone is no error. */
  setFiling(number: number, filing: Filing): Promise<void>;
}

/** Every filter set that has been run or edited, as its files. A revision never changes. */
export interface Revisions {
  /** Gives the revision's number: the latest one's, or this host's latest, if that holds these very files. */
  save(files: readonly FilterFile[], about: NewRevision): Promise<number>;
  /** Saves a valid set as the latest revision, and makes it the one that followers run. */
  activate(files: readonly FilterFile[], about: NewActivation): Promise<number>;
  /** The revision that was last activated, by a command or a daemon. */
  active(): Promise<number | undefined>;
  /** Newest first. */
  list(): Promise<Revision[]>;
  /** In path order. Undefined if there is no such revision. */
  files(revision: number): Promise<FilterFile[] | undefined>;
  /** Runs the work while no other, in any process, is running. Mail is not held up. */
  exclusively<Result>(work: () => Promise<Result>): Promise<Result>;
}

export interface History {
  /**
   * A view's answers never change. Without a horizon, it sees all that was stored before its first
   * question. With the horizon of an earlier view it gives that view's answers, whatever has been
   * stored, labelled or deleted since, and in whatever order other hosts have committed.
   */
  view(horizon?: HistoryHorizon): HistoryView;
  /** Sets a message's label, or clears it. Gives false if there is no such message. */
  label(number: number, label: Label | undefined): Promise<boolean>;
}

export interface HistoryView extends SenderHistory {
  /** Unless it was given, undefined until the first question. */
  readonly horizon?: HistoryHorizon;
}

/** Redirects, releases and webhooks, as an administrator sees them. A DaemonSession sends them. */
export interface Outbox {
  counts(): Promise<{ pending: number; failed: number }>;
  /** Oldest first. */
  list(): Promise<OutboxEntry[]>;
  /** The message of a redirect or release. Undefined if the entry is gone. */
  bytes(number: number): Promise<Buffer | undefined>;
  /** Makes them due now, and with `isHere` this host's if they were another's. Gives how many there were. */
  retry(numbers: readonly number[], options?: { isHere?: boolean }): Promise<number>;
  /** Gives them up, which undoes a release. Gives how many there were. */
  remove(numbers: readonly number[]): Promise<number>;
}

export interface Statistics {
  /** By name, for each filter that has ever matched or failed on arriving mail. Imports do not count. */
  filters(): Promise<Map<string, FilterStatistics>>;
  /** Of the selected messages, as they are now. */
  tally(pages: AsyncIterable<readonly number[]> | Iterable<readonly number[]>): Promise<Tally>;
}

export interface Hosts {
  /** The name under which this process stores mail. */
  readonly own: string;
  /** Each daemon that runs, and each host's last if none does. A store for one host lists none. */
  list(): Promise<Host[]>;
}

export interface Maintenance {
  /** Rejects, with the reason, unless arriving mail could be stored now. It changes nothing. */
  probe(): Promise<void>;
  /** Deletes what has outlived its term. Hosts that call it at once take turns. */
  purge(retention: Retention, options?: PurgeOptions): Promise<Purged>;
  /**
   * Copies the store as it is at one moment. It alone may hold the thread, so a daemon never calls
   * it. A store that has a backup tool of its own rejects with a StoreError that names it.
   */
  backUp(target: string): Promise<{ size: number }>;
}

/** What one daemon has to itself. All of it ends with `end`, or when the daemon dies. */
export interface DaemonSession {
  /** Activates a valid set as this host's files, unless they are the ones that it activated last. */
  activate(files: readonly FilterFile[], about: Omit<NewRevision, 'isValid'>): Promise<number>;
  /** The valid revision that this host falls back on when it cannot load the filters that it should. */
  lastGoodRevision(): Promise<number | undefined>;
  /** Tells the other hosts, soon and from then on. */
  report(state: DaemonState): void;
  /** Those for which an entry of the outbox is due. */
  dueTargets(): Promise<OutboxTarget[]>;
  /**
   * The unclaimed entries that have been due longest. No other claim, of this daemon or another,
   * gets them until they are marked or the session is over.
   */
  claim(target: OutboxTarget, limit: number): Promise<OutboxEntry[]>;
  /** Removes the entry. If this rejects, the claim stands. */
  markSent(entry: number): Promise<void>;
  /** With no next attempt, it has failed for good. If this rejects, the claim stands. */
  markFailed(entry: number, error: string, nextAttemptAt: number | null): Promise<void>;
  end(): Promise<void>;
}

/** The keys of the configuration that a store is opened with. */
export interface StoreSettings {
  /** A path or a URL. The URL may hold a password: show it through `withoutPassword`. */
  readonly database: string;
  readonly database_password_file?: string;
  readonly host_name?: string;
}

export const hostOf = ({ host_name }: Pick<StoreSettings, 'host_name'>): string =>
  host_name ?? hostname();

/** One kind of store. */
export interface StoreDriver {
  exists(settings: StoreSettings): Promise<boolean>;
  /**
   * Creates or migrates it, as needed. Rejects with a StoreError if it cannot be used. With
   * `mayBeUnavailable` it gives a store even if its server is away, and each call tries again.
   * With `isForBackup` it keeps an earlier schema, and then serves only `maintenance.backUp`.
   */
  open(
    settings: StoreSettings,
    options?: { mayBeUnavailable?: boolean; isForBackup?: boolean },
  ): Promise<Store>;
  /** Looks for damage, and changes nothing. Rejects with a StoreError if it cannot be read. */
  check(settings: StoreSettings): Promise<CheckResult>;
}

/** A store that cannot be used. The message says which, and why. */
export class StoreError extends Error {
  override readonly name = 'StoreError';
}

export class DamagedContent extends StoreError {
  constructor() {
    super(`part of a message is missing from the database; run "${ownCommand('db check')}"`);
  }
}

/** Its server is down, slow or refuses us. That may pass without any change on this host. */
export class StoreUnavailable extends StoreError {}

/** The answer to a commit was lost, so the write may have been made, or may still be. */
export class CommitInDoubt extends StoreUnavailable {}

/** Milliseconds that `Revisions.exclusively` waits for its turn. */
export const EDIT_PATIENCE = 120_000;

export class EditInProgress extends StoreError {
  constructor() {
    super('another edit of the filters has not ended in two minutes; try again');
  }
}
