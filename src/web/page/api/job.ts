/** Work that may go through all stored mail, and so reports its progress and can be cancelled. */
import { ApiError, call, send } from './client.js';
import type { Endpoint } from './endpoints.js';
import type { Input, Job, Output } from './types.js';

export type Progress = Job['progress'];

export interface Watcher {
  readonly signal: AbortSignal;
  readonly onProgress: (progress: Progress) => void;
}

const POLL_EVERY = 250;
const CANCELLED = { kind: 'cancelled', error: 'The work was cancelled.' };

export async function callAsJob<Name extends Endpoint>(
  name: Name,
  input: Input<Name>,
  { signal, onProgress }: Watcher,
): Promise<Output<Name>> {
  // This request is not aborted, since only its answer says which job to cancel.
  let job = (await send(name, input, { headers: { Prefer: 'respond-async' } })) as Job;
  const { id } = job;
  try {
    while (job.state === 'waiting' || job.state === 'running') {
      signal.throwIfAborted();
      onProgress(job.progress);
      await new Promise((resolve) => setTimeout(resolve, POLL_EVERY));
      job = await call('showJob', { id }, signal);
    }
  } catch (error) {
    await call('cancelJob', { id }).catch(() => undefined);
    throw error;
  }
  if (job.state === 'done') return job.result as Output<Name>;
  throw new ApiError(job.failure ?? CANCELLED);
}
