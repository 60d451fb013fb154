/** Keeps the search index up to date, in the pauses between mail. */
import { setTimeout as sleep } from 'node:timers/promises';
import type { Indexer } from '../store/search/indexer.js';
import { type Store, StoreUnavailable } from '../store/store.js';
import { describeError } from '../system/errors.js';
import type { Log } from './log.js';

/** In milliseconds. */
export interface Pacing {
  /** So long without mail is a pause. */
  readonly lull: number;
  /** Once the index has been behind for so long, it takes a share of the time between pauses too. */
  readonly patience: number;
  /** How often an idle daemon looks for mail that another process has stored. */
  readonly poll: number;
}

const PACING: Pacing = { lull: 2000, patience: 60_000, poll: 30_000 };
const SHARE = 0.1;

export class Indexing {
  readonly #stopping = new AbortController();
  #running: Promise<void> | undefined;
  #indexer: Indexer | undefined;
  #lastMailAt = -Infinity;
  #behindSince: number | undefined;
  #nextLookAt = 0;
  #lastFault: string | undefined;

  constructor(
    private readonly store: Store,
    private readonly log: Log,
    private readonly pacing = PACING,
  ) {}

  start(): void {
    this.#running = this.#run();
  }

  noteMail(): void {
    this.#lastMailAt = performance.now();
    this.#behindSince ??= this.#lastMailAt;
    this.#nextLookAt = 0;
  }

  async stop(): Promise<void> {
    this.#stopping.abort();
    await this.#running;
  }

  get #isBusy(): boolean {
    return performance.now() - this.#lastMailAt < this.pacing.lull;
  }

  get #mustGiveWay(): boolean {
    const isOverdue = performance.now() - (this.#behindSince ?? Infinity) > this.pacing.patience;
    return this.#stopping.signal.aborted || (this.#isBusy && !isOverdue);
  }

  /** Gives false if the daemon is stopping. */
  #rest(time: number): Promise<boolean> {
    return sleep(time, true, { signal: this.#stopping.signal }).catch(() => false);
  }

  async #run(): Promise<void> {
    while (await this.#rest(this.pacing.lull)) {
      const isDue = performance.now() >= this.#nextLookAt && !this.#mustGiveWay;
      if (isDue) await this.#catchUp().catch((error: unknown) => this.#report(error));
      else this.#release();
    }
    this.#release();
  }

  async #catchUp(): Promise<void> {
    this.#nextLookAt = performance.now() + this.pacing.poll;
    if ((await this.store.searchIndex.unindexed(1)).length === 0) return this.#caughtUp();
    const { Indexer } = await import('../store/search/indexer.js');
    this.#indexer ??= new Indexer(this.store, (number, error) =>
      this.log.write('warning', 'not_searchable', { number, error: describeError(error) }),
    );
    while (!this.#mustGiveWay) {
      const startedAt = performance.now();
      const { added } = await this.#indexer.step(() => this.#mustGiveWay);
      // Either all is done, or another process is doing it.
      if (added === 0) return this.#caughtUp();
      if (this.#isBusy) await this.#rest((performance.now() - startedAt) * (1 / SHARE - 1));
    }
  }

  #caughtUp(): void {
    this.#behindSince = this.#lastFault = undefined;
  }

  /** With it go its thread, and the last message that it read. */
  #release(): void {
    this.#indexer?.close();
    this.#indexer = undefined;
  }

  /** Once, however often it recurs. A server that is away is reported by what needs it more. */
  #report(error: unknown): void {
    const fault = describeError(error);
    if (error instanceof StoreUnavailable || fault === this.#lastFault) return;
    this.#lastFault = fault;
    this.log.write('warning', 'indexing_failed', { error: fault });
  }
}
