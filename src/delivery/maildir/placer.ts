/**
 * Chooses the thread that places a file. In this one it takes five trips to the thread pool, and
 * each waits its turn among the clients. So while mail streams in, a side thread does all five.
 * Files that come together go and return together, so that their messages also share a commit.
 */
import { joinForTransfer } from '../../system/buffers.js';
import { SideThread, THREAD_ENDED } from '../../system/side-thread.js';
import { endOfStep } from '../../system/turns.js';
import { type Outgoing, sizeOf } from '../outgoing.js';
import { POOLED_CALLS } from './disk.js';
import { type Placement, placeFile } from './placing.js';
import type { PlacingJob } from './placing-thread.js';

/** In bytes. A larger message would take longer to copy than its trips do. */
const LARGEST_ASIDE = 256 * 1024;

interface Group {
  readonly files: PlacingJob['files'][number][];
  readonly chunks: Buffer[];
  /** For each file, whether it is safe on disk. */
  readonly placed: Promise<readonly boolean[]>;
}

export class Placer {
  readonly #thread = new SideThread<PlacingJob, boolean[]>(
    new URL('placing-thread.js', import.meta.url),
  );
  #running = 0;
  #gathering: Group | undefined;

  async place(placement: Placement, message: Outgoing): Promise<void> {
    if (this.#running++ > 0) this.#thread.noteCrowd();
    try {
      const size = sizeOf(message);
      if (this.#thread.isReady && size <= LARGEST_ASIDE) {
        const { files, chunks, placed } = (this.#gathering ??= this.#newGroup());
        const index = files.push([placement, size]) - 1;
        chunks.push(...message);
        if ((await placed)[index]) return;
      }
      // After a failure too, so that the error arises here, whole. The name is the same, so a file
      // that an ended thread had placed is replaced and not doubled.
      await placeFile(placement, message, POOLED_CALLS);
    } finally {
      this.#running--;
    }
  }

  #newGroup(): Group {
    const [files, chunks]: [Group['files'], Buffer[]] = [[], []];
    const placed = endOfStep().then(async () => {
      this.#gathering = undefined;
      this.#thread.collect();
      const bytes = joinForTransfer(chunks);
      const results = await this.#thread.run({ files, bytes }, [bytes]);
      return results === THREAD_ENDED ? [] : results;
    });
    return { files, chunks, placed };
  }
}
