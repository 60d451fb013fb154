/**
 * Gathers arrivals into groups, and chooses the thread that commits each. While mail streams in, a
 * side thread commits one group as this one filters the next. A lone message is quicker in place.
 */
import { setImmediate as nextTurn } from 'node:timers/promises';
import { SideThread, THREAD_ENDED } from '../../../system/side-thread.js';
import { CommitInDoubt } from '../../store.js';
import { type Database, GATHERING_TURNS } from '../database.js';
import { type ArrivalRows, insertArrival } from '../insert-arrival.js';
import { type Failures, pack, type PackedGroup, unpackError } from './packing.js';

/** So many messages go to the side thread without waiting for more. */
const WORTH_A_COMMIT = 3;

interface Waiting {
  readonly rows: ArrivalRows;
  readonly resolve: () => void;
  readonly reject: (error: unknown) => void;
}

export class ArrivalWriter {
  readonly #thread: SideThread<PackedGroup, Failures>;
  #queue: Waiting[] = [];
  #isGathering = false;
  #committing: Promise<void> | undefined;
  #lastGroupSize = 0;
  /** Whether either of the last two groups had more than one message. */
  #isStreaming = false;

  constructor(private readonly db: Database) {
    this.#thread = new SideThread(new URL('worker.js', import.meta.url), db.sqlite.name);
  }

  /** Resolves once the rows are synced to disk. */
  write(rows: ArrivalRows): Promise<void> {
    return new Promise((resolve, reject) => {
      this.#queue.push({ rows, resolve, reject });
      if (this.#committing && this.#queue.length >= WORTH_A_COMMIT) this.#thread.collect();
      this.#advance();
    });
  }

  async close(): Promise<void> {
    while (this.#committing ?? this.#isGathering) await (this.#committing ?? nextTurn());
    await this.#thread.end();
  }

  get #usesThread(): boolean {
    return this.#thread.isReady && this.#isStreaming;
  }

  /** Were a group to wait for all clients, nothing would be left to filter during its commit. */
  #advance(): void {
    if (this.#committing || this.#queue.length === 0) return;
    if (this.#usesThread && this.#queue.length >= WORTH_A_COMMIT) this.#commitQueue();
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
    this.#isStreaming = group.length > 1 || this.#lastGroupSize > 1;
    this.#lastGroupSize = group.length;
    if (group.length > 1) this.#thread.noteCrowd(group.length);
    this.#committing = (this.#usesThread ? this.#commitAside(group) : this.#commitInPlace(group))
      .catch((error: unknown) => group.forEach(({ reject }) => reject(error)))
      .then(() => {
        this.#committing = undefined;
        this.#advance();
      });
  }

  async #commitInPlace(group: readonly Waiting[]): Promise<void> {
    const { db } = this;
    const commits = group.map(({ rows, resolve, reject }) =>
      db.writeAtOnce(() => insertArrival(db, rows)).then(resolve, reject),
    );
    await Promise.all(commits);
  }

  async #commitAside(group: readonly Waiting[]): Promise<void> {
    const packed = pack(group.map(({ rows }) => rows));
    const failures = await this.#thread.run(packed, [packed.contents]);
    if (failures === THREAD_ENDED) throw new CommitInDoubt('the thread that commits mail ended');
    for (const [index, { resolve, reject }] of group.entries()) {
      const failure = failures[index];
      if (failure) reject(unpackError(failure));
      else resolve();
    }
  }
}
