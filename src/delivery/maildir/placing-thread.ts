/** The side thread that places files. It has no clients, so it waits for all but the syncs itself. */
import { serveJobs } from '../../system/side-thread.js';
import { DIRECT_CALLS } from './disk.js';
import { type Placement, placeFile } from './placing.js';

export interface PlacingJob {
  readonly files: readonly (readonly [Placement, size: number])[];
  /** Of all the files, end to end. */
  readonly bytes: ArrayBuffer;
}

serveJobs(({ files, bytes }: PlacingJob) => {
  let end = 0;
  const placing = files.map(([placement, size]) => {
    const chunk = Buffer.from(bytes, end, size);
    end += size;
    return placeFile(placement, [chunk], DIRECT_CALLS).then(
      () => true,
      () => false,
    );
  });
  return Promise.all(placing);
});
