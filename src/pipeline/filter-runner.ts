/** One revision of the filters, and the choice of the thread that runs it on a message. */
import { randomUUID } from 'node:crypto';
import type { Config } from '../config/schema.js';
import { assertValid, type FilterSet, type RunnableSet } from '../filters/load/filter-set.js';
import type { FilterSnapshot } from '../filters/load/snapshot.js';
import type { ArrivalContext } from '../filters/run/run-state.js';
import type { Message } from '../message/message.js';
import { askingAtMost } from '../scanners/job.js';
import { Scans } from '../scanners/scans.js';
import { ScanSession } from '../scanners/session.js';
import type { FilterRun } from '../store/records.js';
import type { Store } from '../store/store.js';
import { currentUser } from '../system/processes.js';
import { takeTurn } from '../system/turns.js';
import { type EachOptions, runEach, type RunResult } from './run-each.js';
import { busyTime, FilterLoad } from './workers/filter-load.js';
import { FilterWorkers } from './workers/filter-workers.js';

/** What a message may take of the thread that serves all clients: bytes, and milliseconds. */
const LARGEST_IN_PLACE = 512 * 1024;
const FIRST_TRY = { filterLimit: 15, budget: 2000 };
/** The first may only have met a pause of the process, or loaded what later mail needs too. */
const SECOND_TRY = { filterLimit: 100, budget: 2000 };
/** After a second try has failed there is no other for so long, or slow mail would add up. */
const SECOND_TRY_REST = 1000;

/** RFC 9562 version 7. Ids that rise with time go to the end of their index. */
function newMessageId(): string {
  const now = Date.now();
  // In two halves, since V8 is slow to spell a number of more than 31 bits.
  const high = Math.floor(now / 0x10000)
    .toString(16)
    .padStart(8, '0');
  const low = (now & 0xffff).toString(16).padStart(4, '0');
  return `${high}-${low}-7${randomUUID().slice(15)}`;
}

export class FilterRunner {
  readonly #workers: FilterWorkers | undefined;
  readonly #load = new FilterLoad();
  #nextSecondTryAt = 0;

  /**
   * `snapshot` is the same set, for the worker threads. Without one all mail is filtered in place,
   * which suits a command: it has no other clients to hold up.
   */
  constructor(
    readonly set: RunnableSet,
    readonly revision: number,
    private readonly config: Config,
    private readonly store: Store,
    snapshot?: FilterSnapshot,
  ) {
    const { database, database_password_file, limits } = config;
    const settings = { database, database_password_file };
    this.#workers =
      snapshot && new FilterWorkers({ snapshot, database: settings }, limits.filter_time);
  }

  /** For a command. Saves the set as a revision, and throws a SourceError if it is invalid. */
  static async activate(
    set: FilterSet,
    cause: string,
    config: Config,
    store: Store,
  ): Promise<FilterRunner> {
    const about = { author: currentUser(), cause, isValid: true };
    const revision = await store.revisions.save(assertValid(set).files, about);
    return new FilterRunner(set, revision, config, store);
  }

  /** One run for each context. Rejects for any fault that is not a filter's own. */
  async run(message: Message, contexts: readonly ArrivalContext[]): Promise<FilterRun[]> {
    const session = new ScanSession(this.set.settings.scanners, true);
    let results: RunResult[];
    try {
      results = await this.#results(message, contexts, session);
    } finally {
      await session.close();
    }
    const { revision } = this;
    return contexts.map((context, index) => {
      const { verdict, historyHorizon } = results[index] as RunResult;
      return { id: newMessageId(), context, verdict, revision, historyHorizon };
    });
  }

  /** Call it when the runner is replaced or no longer needed. Messages that it has begun finish. */
  retire(): void {
    this.#workers?.retire();
  }

  async #results(
    message: Message,
    contexts: readonly ArrivalContext[],
    session: ScanSession,
  ): Promise<RunResult[]> {
    const results: RunResult[] = [];
    const ask = this.#workers ? askingAtMost(LARGEST_IN_PLACE, session.ask) : session.ask;
    const scans = new Scans(this.set.settings.scanners, ask);
    const timeLimit = this.config.limits.filter_time;
    const take = (result: RunResult) => results.push(result) < contexts.length;
    /** Goes on from the last result. */
    const inPlace = ({ filterLimit, budget }: Pick<EachOptions, 'filterLimit' | 'budget'>) => {
      const options = { timeLimit, scans, filterLimit, budget };
      const rest = contexts.slice(results.length);
      return runEach(this.set, message, rest, this.store.history, options, take);
    };
    const hasFilters = contexts.some(({ direction }) => this.set.active[direction].length > 0);
    if (!this.#workers || !hasFilters) {
      await inPlace({});
      return results;
    }

    const isSmall = message.original.length <= LARGEST_IN_PLACE;
    const isCrowded = isSmall && this.#load.isHeavy && (await this.#load.queue());
    const isShared = isCrowded && this.#workers.hasSpareThread;
    if (isCrowded) this.#workers.startAhead();
    if (isSmall && !isShared) {
      const startedAt = busyTime();
      await inPlace(FIRST_TRY);
      this.#load.noteRun(busyTime() - startedAt);
      if (results.length === contexts.length) return results;
      await takeTurn();
      if (performance.now() >= this.#nextSecondTryAt) {
        await inPlace(SECOND_TRY);
        if (results.length === contexts.length) return results;
        this.#nextSecondTryAt = performance.now() + SECOND_TRY_REST;
      }
    }
    const rest = contexts.slice(results.length);
    return results.concat(await this.#workers.run(message.original, rest, session, isShared));
  }
}
