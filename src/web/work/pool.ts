/**
 * The processes that do an administrator's work, each one task at a time. A query, a compilation or a
 * large message holds its thread, and only a process can be stopped whatever it is doing, or run out
 * of memory alone. They are started when needed, and end when idle.
 */
import { fork } from 'node:child_process';
import { setPriority } from 'node:os';
import { setTimeout as sleep } from 'node:timers/promises';
import type { Config } from '../../config/schema.js';
import type { ReportTrouble } from '../../intake/receiver.js';
import { Semaphore } from '../../system/semaphore.js';
import { INTERNAL_ERROR, json, type Reply } from '../reply.js';
import type { Order, Progress, Report } from './protocol.js';

const MOST_QUICK = 3;
const MOST_LONG = 2;
/** Long work only reads. One that writes must not be slowed while it holds the store's lock. */
const LONG_NICENESS = 5;
/** All in milliseconds. */
const IDLE_LIFE = 60_000;
const QUEUE_PATIENCE = 120_000;
/** An editor cancels a check at each key. Letting that finish costs less than a new process. */
const CANCEL_GRACE = 500;
const STOP_PATIENCE = 15_000;

export interface Task extends Pick<Order, 'name' | 'input'> {
  readonly isLong: boolean;
}

/** A task without one is a change, and is never cut short. */
export interface Watcher {
  readonly signal: AbortSignal;
  readonly started?: () => void;
  readonly progressed?: (progress: Progress) => void;
}

const unavailable = (kind: string, error: string) => json(503, { error, kind });
const CANCELLED = unavailable('cancelled', 'the work was cancelled');

class WorkProcess {
  /** In a process group of its own, so that a Ctrl-C for the daemon cannot cut a change short. */
  readonly #child = fork(new URL('main.js', import.meta.url), {
    detached: true,
    execArgv: [],
    serialization: 'advanced',
    stdio: ['ignore', 'ignore', 'inherit', 'ipc'],
  });
  readonly ended = new Promise((resolve) => this.#child.on('exit', resolve).on('error', resolve));
  isKilled = false;
  idleTimer: NodeJS.Timeout | undefined;

  constructor(readonly isForLong: boolean) {
    try {
      if (isForLong && this.#child.pid) setPriority(this.#child.pid, LONG_NICENESS);
    } catch {
      // The shipped unit forbids it.
    }
  }

  /** Rejects if the process ends first. */
  run(
    order: Order,
    progressed: Watcher['progressed'],
  ): Promise<Exclude<Report, { progress: unknown }>> {
    return new Promise((resolve, reject) => {
      const fail = (reason: unknown) => reject(new Error(`its process ended (${String(reason)})`));
      const exited = (code: unknown, signal: unknown) => fail(signal ?? code);
      const heard = (report: Report) => {
        if ('progress' in report) return progressed?.(report.progress);
        this.#child.off('message', heard).off('exit', exited).off('error', fail);
        resolve(report);
      };
      this.#child.on('message', heard).on('exit', exited).on('error', fail);
      // A process that could not be started has no channel, and reports an error.
      if (this.#child.pid !== undefined) this.#child.send(order);
    });
  }

  /** For one that is idle. Unlike a kill, it lets the process remove its temporary files. */
  dismiss(): void {
    clearTimeout(this.idleTimer);
    if (this.#child.connected) this.#child.disconnect();
  }

  kill(): void {
    this.isKilled = true;
    this.#child.kill('SIGKILL');
  }
}

export class WorkPool {
  /** Long work has places of its own, so that the page stays quick meanwhile. */
  readonly #places = { quick: new Semaphore(MOST_QUICK), long: new Semaphore(MOST_LONG) };
  readonly #all = new Set<WorkProcess>();
  /** The one that was used last is last. */
  readonly #idle = new Set<WorkProcess>();
  readonly #changes = new Set<Promise<unknown>>();
  #isStopping = false;

  constructor(
    private readonly config: Config,
    private readonly report: ReportTrouble,
  ) {}

  /** Never rejects. */
  async run(task: Task, watcher?: Watcher): Promise<Reply> {
    const places = this.#places[task.isLong ? 'long' : 'quick'];
    if (!(await places.acquire(QUEUE_PATIENCE))) {
      return unavailable('busy', 'other work has taken too long; try again');
    }
    const running = this.#runNow(task, watcher).catch((error: unknown) => {
      this.report(`api ${task.name}`, error);
      return json(500, INTERNAL_ERROR);
    });
    if (!watcher) this.#changes.add(running);
    const reply = await running;
    this.#changes.delete(running);
    places.release();
    return reply;
  }

  async stop(): Promise<void> {
    this.#isStopping = true;
    const patience = sleep(STOP_PATIENCE, null, { ref: false });
    await Promise.race([Promise.all(this.#changes), patience]);
    for (const one of this.#all) {
      if (this.#idle.has(one)) one.dismiss();
      else one.kill();
    }
    await Promise.race([Promise.all([...this.#all].map(({ ended }) => ended)), patience]);
  }

  async #runNow({ name, input, isLong }: Task, watcher?: Watcher): Promise<Reply> {
    const { signal, started, progressed } = watcher ?? {};
    if (this.#isStopping || signal?.aborted) return CANCELLED;
    const worker = this.#take(isLong);
    let grace: NodeJS.Timeout | undefined;
    const cancel = () => (grace = setTimeout(() => worker.kill(), CANCEL_GRACE));
    signal?.addEventListener('abort', cancel);
    started?.();
    try {
      const order = { config: this.config, name, input, wantsProgress: progressed !== undefined };
      const { reply, fault } = await worker.run(order, progressed);
      if (fault !== undefined) this.report(`api ${name}`, fault);
      this.#putBack(worker);
      return reply;
    } catch (error) {
      if (worker.isKilled) return CANCELLED;
      worker.kill();
      throw error;
    } finally {
      signal?.removeEventListener('abort', cancel);
      clearTimeout(grace);
    }
  }

  #take(isLong: boolean): WorkProcess {
    const idle = [...this.#idle].findLast((one) => one.isForLong === isLong && !one.isKilled);
    if (idle) {
      clearTimeout(idle.idleTimer);
      this.#idle.delete(idle);
      return idle;
    }
    const started = new WorkProcess(isLong);
    this.#all.add(started);
    void started.ended.then(() => {
      this.#all.delete(started);
      this.#idle.delete(started);
    });
    return started;
  }

  #putBack(worker: WorkProcess): void {
    if (!this.#all.has(worker)) return;
    worker.idleTimer = setTimeout(() => {
      this.#idle.delete(worker);
      worker.dismiss();
    }, IDLE_LIFE).unref();
    this.#idle.add(worker);
  }
}
