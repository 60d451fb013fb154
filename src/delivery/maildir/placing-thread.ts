/** The side thread that places files. It has no clients, so it waits for all but the syncs itself. */
import { serveJobs } from '../../system/side-thread.js';
import { DIRECT_CALLS } from './disk.js';
import { type Placement, placeFile } from './placing.js';

export interface PlacingJob {
  readonly placement: Placement;
  readonly bytes: ArrayBuffer;
}

serveJobs(({ placement, bytes }: PlacingJob) =>
  placeFile(placement, [Buffer.from(bytes)], DIRECT_CALLS).then(
    () => true,
    () => false,
  ),
);
