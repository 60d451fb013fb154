/** Work that goes on after its request has been answered, for a client that asks how far it is. */
import { randomUUID } from 'node:crypto';
import type { Job } from '../contract/index.js';
import { content, Refusal, type Reply } from '../reply.js';
import type { Watcher } from '../work/pool.js';

const MOST_JOBS = 20;
/** Milliseconds after which a job that nobody asks about is cancelled and forgotten. */
const NEGLECT = 10 * 60 * 1000;

interface Entry {
  readonly job: Pick<Job, 'id' | 'state' | 'progress'>;
  readonly cancelling: AbortController;
  readonly neglect: NodeJS.Timeout;
  /** The JSON of its result or its failure. */
  outcome?: Buffer;
}

const isOver = ({ job: { state } }: Entry) => state !== 'waiting' && state !== 'running';

export class Jobs {
  /** Oldest first. */
  readonly #entries = new Map<string, Entry>();

  /** Gives its id. `run` must not reject. */
  start(run: (watcher: Watcher) => Promise<Reply>): string {
    this.#makeRoom();
    const id = randomUUID();
    const entry: Entry = {
      job: { id, state: 'waiting', progress: null },
      cancelling: new AbortController(),
      neglect: setTimeout(() => this.#forget(entry), NEGLECT).unref(),
    };
    const { job, cancelling } = entry;
    this.#entries.set(id, entry);
    void run({
      signal: cancelling.signal,
      started: () => (job.state = 'running'),
      progressed: (progress) => (job.progress = progress),
    }).then(({ status, body }) => {
      if (isOver(entry)) return;
      job.state = status === 200 ? 'done' : 'failed';
      entry.outcome = body;
    });
    return id;
  }

  show(id: string): Reply {
    const { job, outcome, neglect } = this.#find(id);
    neglect.refresh();
    const head = JSON.stringify(job);
    if (!outcome) return content('application/json', `${head}\n`);
    // A result may be megabytes long, and this thread takes mail: so it is not parsed here.
    const opening = `${head.slice(0, -1)},"${job.state === 'done' ? 'result' : 'failure'}":`;
    const pieces = [Buffer.from(opening), outcome.subarray(0, -1), Buffer.from('}\n')];
    return content('application/json', Buffer.concat(pieces));
  }

  /** One that is over stays as it is. */
  cancel(id: string): Reply {
    const entry = this.#find(id);
    if (!isOver(entry)) entry.job.state = 'cancelled';
    entry.cancelling.abort();
    return this.show(id);
  }

  #find(id: string): Entry {
    const entry = this.#entries.get(id);
    if (entry) return entry;
    throw new Refusal(404, { error: 'there is no such job, or no longer', kind: 'job' });
  }

  #makeRoom(): void {
    if (this.#entries.size < MOST_JOBS) return;
    const finished = [...this.#entries.values()].find(isOver);
    if (finished) return this.#forget(finished);
    throw new Refusal(503, { error: `${MOST_JOBS} jobs are under way; cancel one`, kind: 'busy' });
  }

  #forget({ job, cancelling, neglect }: Entry): void {
    clearTimeout(neglect);
    cancelling.abort();
    this.#entries.delete(job.id);
  }
}
