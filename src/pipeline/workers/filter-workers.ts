/**
 * The threads that filter large and slow messages. None runs until one is needed. Under heavy
 * filters, one of them also takes a share of the ordinary mail.
 *
 * Nobody knows beforehand how long a message will take. So it gets a short try first, and a longer
 * one in the next lane if that was not enough. Slow mail then queues only behind other slow mail.
 */
import { OUT_OF_MEMORY, OUT_OF_TIME, type RunOptions } from '../../filters/run/run.js';
import type { ArrivalContext } from '../../filters/run/run-state.js';
import type { ScanSession } from '../../scanners/session.js';
import { joinInTurns } from '../../system/buffers.js';
import { Semaphore } from '../../system/semaphore.js';
import { ranOutOfTime, type RunResult } from '../run-each.js';
import { FilterThread, type TaskEnd } from './filter-thread.js';
import { ScanServer } from './scan-relay.js';
import type { WorkerSetup, WorkerTask } from './worker.js';

/**
 * In milliseconds. Filters watch their own time, but not inside one long step such as a regular
 * expression. So a thread that is still silent when the `grace` is over is stopped from outside.
 *
 * Slow mail spends its time in one filter. Ordinary mail on a busy host or in a new thread spends
 * a little more in each, so the first lane has a limit for each filter and a wider one for all.
 */
const LANES = [
  { threads: 2, budget: 1500, filterLimit: 250, grace: 250 },
  { threads: 1, budget: 4000, grace: 1500 },
  { threads: 2, budget: Infinity, grace: 10_000 },
];
/** A sender waits ten minutes for our answer (RFC 5321 section 4.5.3.2.6), and then sends again. */
const QUEUE_PATIENCE = 120_000;
const IDLE_TIMEOUT = 10 * 60_000;
/** A filter that has run out of time or memory for so many identities is not tried for the rest. */
const MOST_OVERRUNS = 2;

type Lane = (typeof LANES)[number] & { readonly semaphore: Semaphore };

export class FilterWorkers {
  readonly #lanes = LANES.map((lane) => ({ ...lane, semaphore: new Semaphore(lane.threads) }));
  readonly #idle = new Map<FilterThread, NodeJS.Timeout>();
  #busyInFirstLane = 0;
  #running = 0;
  /** Settles when the thread that is starting ahead, or that has a shared message, is free. */
  #soonFree: Promise<unknown> | undefined;
  #nextStartAt = 0;
  #isRetired = false;

  constructor(
    private readonly setup: WorkerSetup,
    private readonly timeLimit: number,
  ) {}

  /** Whether a thread is ready, and no other message needs one. */
  get hasSpareThread(): boolean {
    return this.#running === 0 && this.#idle.size > 0;
  }

  /** Starts a thread if there is none. If that fails, the main thread does without. */
  startAhead(): void {
    if (this.#isRetired || this.#running + this.#idle.size > 0) return;
    if (performance.now() < this.#nextStartAt) return;
    this.#nextStartAt = performance.now() + IDLE_TIMEOUT;
    this.#soonFree = FilterThread.start(this.setup).then(
      (thread) => (this.#isRetired ? thread.stop() : this.#rest(thread)),
      () => undefined,
    );
  }

  /** Gives a result for each context, or rejects. A message that `isShared` has the spare thread. */
  async run(
    bytes: Buffer,
    contexts: readonly ArrivalContext[],
    session: ScanSession,
    isShared = false,
  ): Promise<RunResult[]> {
    this.#running++;
    try {
      return await this.#throughLanes(bytes, contexts, session, isShared);
    } finally {
      this.#running--;
      if (this.#isRetired) this.retire();
    }
  }

  /** The threads end once no message is being filtered. */
  retire(): void {
    this.#isRetired = true;
    if (this.#running > 0) return;
    for (const thread of this.#idle.keys()) this.#wake(thread).stop();
  }

  async #throughLanes(
    bytes: Buffer,
    contexts: readonly ArrivalContext[],
    session: ScanSession,
    isShared: boolean,
  ): Promise<RunResult[]> {
    // That wait is short, and another thread would take seconds to start and stay for minutes.
    await this.#soonFree;
    const results: RunResult[] = [];
    let laneIndex = 0;
    let stopAt: RunOptions['stopAt'];
    let overruns = 0;
    while (results.length < contexts.length) {
      const lane = this.#lanes[laneIndex] as Lane;
      const done = results.length;
      const wanted = contexts.slice(
        done,
        stopAt && overruns < MOST_OVERRUNS ? done + 1 : undefined,
      );
      const attempt = this.#attempt(lane, bytes, { contexts: wanted, stopAt }, results, session);
      if (isShared && laneIndex === 0) this.#soonFree = attempt.catch(() => undefined);
      const { how, filter } = await attempt;
      // A slow scan is waited for here, where it holds no thread.
      await session.finished();
      const last = results.length > done ? results.at(-1) : undefined;
      const hadAllItsTime = laneIndex > 0 && lane.budget >= this.timeLimit;

      if (how === 'out of memory' || (how === 'stuck' && hadAllItsTime)) {
        // The earlier filters' actions died with the thread. Running those again brings them back.
        if (filter === undefined || filter === stopAt?.filter)
          throw new Error(`filtering was ${how}`);
        stopAt = { filter, problem: how === 'stuck' ? OUT_OF_TIME : OUT_OF_MEMORY };
        overruns++;
      } else if (last && ranOutOfTime(last) && filter !== undefined && filter !== stopAt?.filter) {
        stopAt = ++overruns < MOST_OVERRUNS ? undefined : { filter, problem: OUT_OF_TIME };
      } else if (results.length < done + wanted.length) {
        laneIndex = Math.min(laneIndex + 1, LANES.length - 1);
      } else if (overruns < MOST_OVERRUNS) {
        stopAt = undefined;
      }
    }
    return results;
  }

  /** Adds to `results` as they come, so that those before a thread's death are kept. */
  async #attempt(
    lane: Lane,
    original: Buffer,
    work: Pick<WorkerTask, 'contexts' | 'stopAt'>,
    results: RunResult[],
    session: ScanSession,
  ): Promise<TaskEnd> {
    const { semaphore, budget, filterLimit, grace } = lane;
    if (!(await semaphore.acquire(QUEUE_PATIENCE))) throw new Error('all filter threads are busy');
    const isFirst = lane === this.#lanes[0];
    if (isFirst) this.#busyInFirstLane++;
    try {
      const { timeLimit } = this;
      const bytes = await joinInTurns([original]);
      const thread = this.#idleThread(isFirst) ?? (await FilterThread.start(this.setup));
      const task = { ...work, bytes, timeLimit, budget, filterLimit };
      const patience = Math.min(budget, timeLimit) + grace;
      const { reply } = new ScanServer(session, budget);
      const end = await thread.run(task, patience, (result) => results.push(result), reply);
      if (end.how === 'idle') this.#rest(thread);
      return end;
    } finally {
      if (isFirst) this.#busyInFirstLane--;
      semaphore.release();
    }
  }

  /** A thread takes as long to start as the filters to compile, so the first lane is left one. */
  #idleThread(isForFirstLane: boolean): FilterThread | undefined {
    const idle = [...this.#idle.keys()].filter(({ isAlive }) => isAlive);
    const isSpare = isForFirstLane || idle.length + this.#busyInFirstLane > 1;
    const thread = isSpare ? idle.at(-1) : undefined;
    return thread && this.#wake(thread);
  }

  #rest(thread: FilterThread): void {
    this.#idle.set(thread, setTimeout(() => this.#wake(thread).stop(), IDLE_TIMEOUT).unref());
  }

  #wake(thread: FilterThread): FilterThread {
    clearTimeout(this.#idle.get(thread));
    this.#idle.delete(thread);
    return thread;
  }
}
