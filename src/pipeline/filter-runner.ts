/** One revision of the filters, and the choice of the thread that runs it on a message. */
import { randomUUID } from 'node:crypto';
import type { Config } from '../config/schema.js';
import { assertValid, type FilterSet, type RunnableSet } from '../filters/load/filter-set.js';
import type { FilterSnapshot } from '../filters/load/snapshot.js';
import type { ArrivalContext } from '../filters/run/run-state.js';
import type { Message } from '../message/message.js';
import { type Ask, askingAtMost } from '../scanners/job.js';
import { Scans } from '../scanners/scans.js';
import { ScanSession } from '../scanners/session.js';
import type { FilterRun } from '../store/records.js';
import type { Store } from '../store/store.js';
import { currentUser } from '../system/processes.js';
import { takeTurn } from '../system/turns.js';
import { type EachOptions, runEach, type RunResult } from './run-each.js';
import { FilterLoad } from './workers/filter-load.js';
import { FilterWorkers } from './workers/filter-workers.js';

/** What a message may take of the thread that serves all clients: bytes, and milliseconds. */
const LARGEST_IN_PLACE = 512 * 1024;
const FIRST_TRY = { filterLimit: 15, budget: 2000 };
/** The first may only have met a pause of the process, or loaded what later mail needs too. */
const SECOND_TRY = { filterLimit: 100, budget: 2000 };
/** After a second try has failed there is no other for so long, or slow mail would add up. */
const SECOND_TRY_REST = 1000;

type Try = Pick<EachOptions, 'filterLimit' | 'budget'>;

/** One message on its way through the filters. */
interface Filtering {
  readonly message: Message;
  readonly contexts: readonly ArrivalContext[];
  /** Grows until there is one for each context. */
  readonly results: RunResult[];
  readonly sessionOf: () => ScanSession;
}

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
    const results: RunResult[] = [];
    // Most mail has no file that a filter asks about.
    let session: ScanSession | undefined;
    const sessionOf = () => (session ??= new ScanSession(this.set.settings.scanners, true));
    try {
      await this.#filter({ message, contexts, results, sessionOf });
    } finally {
      if (session) await session.close();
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

  async #filter({ message, contexts, results, sessionOf }: Filtering): Promise<void> {
    const workers = this.#workers;
    const ask: Ask = (job, contents) => sessionOf().ask(job, contents);
    const { scanners } = this.set.settings;
    const scans = new Scans(scanners, workers ? askingAtMost(LARGEST_IN_PLACE, ask) : ask);
    const timeLimit = this.config.limits.filter_time;
    const take = (result: RunResult) => results.push(result) < contexts.length;
    /** Goes on from the last result. */
    const inPlace = ({ filterLimit, budget }: Try, spent?: EachOptions['spent']) => {
      const options = { timeLimit, scans, filterLimit, budget, spent };
      const rest = contexts.slice(results.length);
      return runEach(this.set, message, rest, this.store.history, options, take);
    };
    const hasFilters = contexts.some(({ direction }) => this.set.active[direction].length > 0);
    if (!workers || !hasFilters) return inPlace({});

    const isSmall = message.original.length <= LARGEST_IN_PLACE;
    const isShared = isSmall && this.#load.isHeavy && (await this.#canShare(workers));
    if (isSmall && !isShared) {
      await inPlace(FIRST_TRY, this.#load.noteRun);
      if (results.length === contexts.length) return;
      await takeTurn();
      if (performance.now() >= this.#nextSecondTryAt) {
        await inPlace(SECOND_TRY);
        if (results.length === contexts.length) return;
        this.#nextSecondTryAt = performance.now() + SECOND_TRY_REST;
      }
    }
    const rest = contexts.slice(results.length);
    results.push(...(await workers.run(message.original, rest, sessionOf(), isShared)));
  }

  /** Waits for the message's turn, and tells whether a thread should take it from this one. */
  async #canShare(workers: FilterWorkers): Promise<boolean> {
    if (!(await this.#load.queue())) return false;
    workers.startAhead();
    return workers.hasSpareThread;
  }
}
