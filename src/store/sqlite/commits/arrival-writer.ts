/**
 * Gathers arrivals into groups, and chooses the thread that commits each. While mail streams in, a
 * side thread commits one group as this one filters the next. A lone message is quicker in place.
 */
import { SideThread, THREAD_ENDED } from '../../../system/side-thread.js';
import { endOfStep, waitForStragglers } from '../../../system/turns.js';
import { CommitInDoubt } from '../../store.js';
import type { Database } from '../database.js';
import { type ArrivalRows, insertArrival } from '../insert-arrival.js';
import { type Failures, pack, type PackedGroup, unpackError } from './packing.js';

/** After so many groups of one message in a row, mail no longer streams in. */
const LONE_GROUPS = 6;

interface Waiting {
  readonly rows: ArrivalRows;
  readonly resolve: () => void;
  readonly reject: (error: unknown) => void;
}

export class ArrivalWriter {
  readonly #thread: SideThread<PackedGroup, Failures>;
  #queue: Waiting[] = [];
  #draining: Promise<void> | undefined;
  #loneGroups = LONE_GROUPS;

  constructor(private readonly db: Database) {
    this.#thread = new SideThread(new URL('worker.js', import.meta.url), db.sqlite.name);
  }

  /** Resolves once the rows are synced to disk. */
  write(rows: ArrivalRows): Promise<void> {
    return new Promise((resolve, reject) => {
      this.#queue.push({ rows, resolve, reject });
      this.#draining ??= this.#drain();
      // The last commit may be over, and this thread too busy to have heard.
      if (this.#queue.length === 1) this.#thread.collect();
    });
  }

  expectMany(): void {
    this.#thread.noteCrowd(Infinity);
  }

  async close(): Promise<void> {
    await this.#draining;
    await this.#thread.end();
  }

  get #usesThread(): boolean {
    return this.#thread.isReady && this.#loneGroups < LONE_GROUPS;
  }

  async #drain(): Promise<void> {
    do {
      // Were a group to wait for all clients, nothing would be left to filter during its commit.
      await (this.#usesThread ? endOfStep() : waitForStragglers());
      const group = this.#queue;
      this.#queue = [];
      this.#loneGroups = group.length > 1 ? 0 : this.#loneGroups + 1;
      if (group.length > 1) this.#thread.noteCrowd(group.length);
      await (this.#usesThread ? this.#commitAside(group) : this.#commitInPlace(group)).catch(
        (error: unknown) => group.forEach(({ reject }) => reject(error)),
      );
    } while (this.#queue.length > 0);
    this.#draining = undefined;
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
