/** Has a second thread commit arrivals, so that the first goes on filtering while the disk syncs. */
import { Worker } from 'node:worker_threads';
import Sqlite from 'better-sqlite3';
import { CommitInDoubt, StoreError } from '../../store.js';
import type { ArrivalRows } from '../insert-arrival.js';
import { type Failure, pack } from './packing.js';

/** For each arrival of a group: null once it is synced, or why it was not stored. */
type Failures = readonly (Failure | null)[];

const errorOf = ({ message, code }: Failure): Error =>
  code?.startsWith('SQLITE_') ? new Sqlite.SqliteError(message, code) : new StoreError(message);

export class CommitThread {
  state: 'starting' | 'ready' | 'ended' = 'starting';
  readonly #worker: Worker;
  readonly #ended: Promise<void>;
  #answer: ((failures: Failures | undefined) => void) | undefined;

  constructor(path: string) {
    this.#worker = new Worker(new URL('worker.js', import.meta.url), {
      workerData: path,
      resourceLimits: { maxYoungGenerationSizeMb: 2 },
    });
    this.#worker.on('message', (failures: Failures) => {
      if (this.state === 'starting') this.state = 'ready';
      else this.#answer?.(failures);
    });
    // An error is followed by the exit.
    this.#worker.on('error', () => undefined);
    this.#ended = new Promise((resolve) => {
      this.#worker.on('exit', () => {
        this.state = 'ended';
        this.#answer?.(undefined);
        resolve();
      });
    });
  }

  /** One group at a time. Gives an error for each arrival that was not stored, and never rejects. */
  async commit(group: readonly ArrivalRows[]): Promise<(Error | undefined)[]> {
    const failures = await new Promise<Failures | undefined>((resolve) => {
      this.#answer = resolve;
      const packed = pack(group);
      this.#worker.postMessage(packed, [packed.contents]);
    });
    if (failures) return failures.map((failure) => (failure ? errorOf(failure) : undefined));
    return group.map(() => new CommitInDoubt('the thread that writes to the database ended'));
  }

  /** Not while it commits. */
  end(): Promise<void> {
    this.state = 'ended';
    this.#worker.postMessage('close');
    return this.#ended;
  }
}
