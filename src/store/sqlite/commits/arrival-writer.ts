/**
 * Gathers arrivals into groups, and chooses the thread that commits each. Mail that comes one
 * message at a time is committed in place, which is quickest and takes no more memory.
 */
import { setImmediate as nextTurn } from 'node:timers/promises';
import { type Database, GATHERING_TURNS } from '../database.js';
import { type ArrivalRows, insertArrival } from '../insert-arrival.js';
import { CommitThread } from './commit-thread.js';

/** Messages that have shared a commit, after which a thread is worth its start. */
const CROWD = 32;
/** Milliseconds after the last shared commit. A thread that failed is not replaced sooner. */
const THREAD_LIFE = 30_000;

interface Waiting {
  readonly rows: ArrivalRows;
  readonly resolve: () => void;
  readonly reject: (error: unknown) => void;
}

export class ArrivalWriter {
  #queue: Waiting[] = [];
  #isGathering = false;
  #committing: Promise<void> | undefined;
  #lastGroupSize = 0;
  /** Messages in the last two groups. While mail streams in, those are all that are in flight. */
  #inFlight = 0;
  #crowd = 0;
  #thread: CommitThread | undefined;
  #threadEnd: NodeJS.Timeout | undefined;

  constructor(private readonly db: Database) {}

  /** Resolves once the rows are synced to disk. */
  write(rows: ArrivalRows): Promise<void> {
    return new Promise((resolve, reject) => {
      this.#queue.push({ rows, resolve, reject });
      this.#advance();
    });
  }

  async close(): Promise<void> {
    while (this.#committing ?? this.#isGathering) await (this.#committing ?? nextTurn());
    await this.#endThread();
  }

  get #usesThread(): boolean {
    return this.#thread?.state === 'ready' && this.#inFlight > 2;
  }

  /** Were a group to wait for all clients, nothing would be left to filter during its commit. */
  #advance(): void {
    if (this.#committing || this.#queue.length === 0) return;
    if (this.#usesThread && this.#queue.length >= this.#inFlight / 2) this.#commitQueue();
    else if (!this.#isGathering) void this.#gather();
  }

  async #gather(): Promise<void> {
    this.#isGathering = true;
    for (let turn = 0; turn < GATHERING_TURNS; turn++) await nextTurn();
    this.#isGathering = false;
    if (!this.#committing && this.#queue.length > 0) this.#commitQueue();
  }

  #commitQueue(): void {
    const group = this.#queue;
    this.#queue = [];
    this.#inFlight = this.#lastGroupSize + group.length;
    this.#lastGroupSize = group.length;
    if (group.length > 1) this.#noteCrowd(group.length);
    const thread = this.#usesThread ? this.#thread : undefined;
    this.#committing = (thread ? inThread(thread, group) : inPlace(this.db, group)).then(() => {
      this.#committing = undefined;
      this.#advance();
    });
  }

  #noteCrowd(size: number): void {
    this.#crowd += size;
    if (this.#thread?.state === 'ended') return;
    if (this.#crowd >= CROWD) this.#thread ??= new CommitThread(this.db.sqlite.name);
    (this.#threadEnd ??= setTimeout(() => void this.#endThread(), THREAD_LIFE).unref()).refresh();
  }

  async #endThread(): Promise<void> {
    const thread = this.#thread;
    clearTimeout(this.#threadEnd);
    [this.#thread, this.#threadEnd, this.#crowd] = [undefined, undefined, 0];
    await this.#committing;
    await thread?.end();
  }
}

function inPlace(db: Database, group: readonly Waiting[]): Promise<unknown> {
  return Promise.all(
    group.map(({ rows, resolve, reject }) =>
      db.writeAtOnce(() => insertArrival(db, rows)).then(resolve, reject),
    ),
  );
}

async function inThread(thread: CommitThread, group: readonly Waiting[]): Promise<void> {
  const errors = await thread.commit(group.map(({ rows }) => rows));
  group.forEach(({ resolve, reject }, index) => (errors[index] ? reject(errors[index]) : resolve()));
}
