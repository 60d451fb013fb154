/**
 * A second thread for work that would otherwise keep the first from serving clients. It starts only
 * once mail streams in, and ends when that is over, so a quiet host spends no memory on it.
 */
import {
  MessageChannel,
  type MessagePort,
  receiveMessageOnPort,
  type Transferable,
  Worker,
  workerData,
} from 'node:worker_threads';

/** Jobs that have had company, after which a thread is worth its start. */
const CROWD = 32;
/** Milliseconds after the last of them. A thread that failed is not replaced sooner. */
const LIFE = 30_000;

type Request<Job> = readonly [number: number, job: Job] | 'end';
type Reply<Result> = readonly [number: number, result: Result] | 'ready';

/** Stands for the result of a job whose thread has ended. The job may or may not have been done. */
export const THREAD_ENDED = Symbol('thread ended');

/** A thread's `workerData`. Replies come by a port of ours, since the worker's own cannot be polled. */
export interface SideThreadData {
  readonly port: MessagePort;
  readonly setting?: string;
}

interface Thread<Result> {
  readonly worker: Worker;
  readonly port: MessagePort;
  readonly collect: () => void;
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
    private readonly setting?: string,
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
      this.#thread.port.postMessage([number, job] satisfies Request<Job>, transfer);
      if (this.#thread.waiting.set(number, resolve).size === 1) this.#thread.worker.ref();
    });
  }

  /** Takes the results that are ready. The event loop would first read every socket that has mail. */
  collect(): void {
    this.#thread?.collect();
  }

  /** The jobs that it has are finished first. */
  async end(): Promise<void> {
    const thread = this.#thread;
    clearTimeout(this.#life);
    [this.#thread, this.#life, this.#crowd, this.isReady] = [undefined, undefined, 0, false];
    thread?.worker.ref();
    thread?.port.postMessage('end' satisfies Request<Job>);
    await thread?.ended;
  }

  #start(): void {
    const { port1: port, port2: theirs } = new MessageChannel();
    const worker = new Worker(this.script, {
      workerData: { port: theirs, setting: this.setting } satisfies SideThreadData,
      transferList: [theirs],
      resourceLimits: { maxYoungGenerationSizeMb: 2 },
    });
    const waiting: Thread<Result>['waiting'] = new Map();
    const isCurrent = () => this.#thread?.worker === worker;
    const take = (reply: Reply<Result>) => {
      if (reply === 'ready') return void (this.isReady ||= isCurrent());
      waiting.get(reply[0])?.(reply[1]);
      waiting.delete(reply[0]);
      if (waiting.size === 0 && isCurrent()) worker.unref();
    };
    const collect = () => {
      for (let next; (next = receiveMessageOnPort(port));) take(next.message as Reply<Result>);
    };
    port.on('message', take).unref();
    // An error is followed by the exit, and the callers then do without the thread.
    worker.on('error', () => undefined);
    const ended = new Promise<void>((resolve) => {
      worker.on('exit', () => {
        collect();
        port.close();
        if (isCurrent()) this.isReady = false;
        for (const answer of waiting.values()) answer(THREAD_ENDED);
        resolve();
      });
    });
    // It keeps the process alive only while it has work.
    worker.unref();
    this.#thread = { worker, port, collect, waiting, ended };
  }
}

/** For the script of a SideThread. If `work` rejects, the thread ends. */
export function serveJobs(
  work: (job: never) => Promise<unknown>,
  close?: () => Promise<void>,
): void {
  const { port } = workerData as SideThreadData;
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
