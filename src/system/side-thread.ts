/**
 * A second thread for work that would otherwise keep the first from serving clients. It starts only
 * once mail streams in, and ends when that is over, so a quiet host spends no memory on it.
 */
import { type MessagePort, parentPort, type Transferable, Worker } from 'node:worker_threads';

/** Jobs that have had company, after which a thread is worth its start. */
const CROWD = 32;
/** Milliseconds after the last of them. A thread that failed is not replaced sooner. */
const LIFE = 30_000;

type Request<Job> = readonly [number: number, job: Job] | 'end';
type Reply<Result> = readonly [number: number, result: Result] | 'ready';

/** Stands for the result of a job whose thread has ended. The job may or may not have been done. */
export const THREAD_ENDED = Symbol('thread ended');

interface Thread<Result> {
  readonly worker: Worker;
  /** By the job's number. */
  readonly waiting: Map<number, (result: Result | typeof THREAD_ENDED) => void>;
  readonly ended: Promise<void>;
}

export class SideThread<Job, Result> {
  /** Only then may it be given jobs. */
  isReady = false;
  #thread: Thread<Result> | undefined;
  #crowd = 0;
  #life: NodeJS.Timeout | undefined;
  #jobsGiven = 0;

  /** `script` calls `serveJobs`. */
  constructor(
    private readonly script: URL,
    private readonly workerData?: unknown,
  ) {}

  /** Tells it of jobs that came while others were waiting or running. */
  noteCrowd(jobs = 1): void {
    this.#crowd += jobs;
    const isFirstCrowd = this.#crowd >= CROWD && !this.#thread;
    if (isFirstCrowd) this.#start();
    if (isFirstCrowd || this.isReady) this.#life?.refresh();
    this.#life ??= setTimeout(() => void this.end(), LIFE).unref();
  }

  run(job: Job, transfer: readonly Transferable[]): Promise<Result | typeof THREAD_ENDED> {
    return new Promise((resolve) => {
      if (!this.#thread || !this.isReady) return resolve(THREAD_ENDED);
      const number = this.#jobsGiven++;
      this.#thread.worker.postMessage([number, job] satisfies Request<Job>, transfer);
      if (this.#thread.waiting.set(number, resolve).size === 1) this.#thread.worker.ref();
    });
  }

  /** The jobs that it has are finished first. */
  async end(): Promise<void> {
    const thread = this.#thread;
    clearTimeout(this.#life);
    [this.#thread, this.#life, this.#crowd, this.isReady] = [undefined, undefined, 0, false];
    thread?.worker.ref();
    thread?.worker.postMessage('end' satisfies Request<Job>);
    await thread?.ended;
  }

  #start(): void {
    const { script, workerData } = this;
    const worker = new Worker(script, {
      workerData,
      resourceLimits: { maxYoungGenerationSizeMb: 2 },
    });
    const waiting: Thread<Result>['waiting'] = new Map();
    const isCurrent = () => this.#thread?.worker === worker;
    worker.on('message', (reply: Reply<Result>) => {
      if (reply === 'ready') return void (this.isReady ||= isCurrent());
      waiting.get(reply[0])?.(reply[1]);
      waiting.delete(reply[0]);
      if (waiting.size === 0 && isCurrent()) worker.unref();
    });
    // An error is followed by the exit, and the callers then do without the thread.
    worker.on('error', () => undefined);
    const ended = new Promise<void>((resolve) => {
      worker.on('exit', () => {
        if (isCurrent()) this.isReady = false;
        for (const answer of waiting.values()) answer(THREAD_ENDED);
        resolve();
      });
    });
    // It keeps the process alive only while it has work.
    worker.unref();
    this.#thread = { worker, waiting, ended };
  }
}

/** For the script of a SideThread. If `work` rejects, the thread ends. */
export function serveJobs(
  work: (job: never) => Promise<unknown>,
  close?: () => Promise<void>,
): void {
  const port = parentPort as MessagePort;
  const running = new Set<Promise<void>>();
  port.on('message', (request: Request<never>) => {
    if (request === 'end') {
      return void Promise.all(running)
        .then(close)
        .then(() => port.close());
    }
    const job = work(request[1]).then((result) => {
      port.postMessage([request[0], result] satisfies Reply<unknown>);
      running.delete(job);
    });
    running.add(job);
  });
  port.postMessage('ready' satisfies Reply<unknown>);
}
