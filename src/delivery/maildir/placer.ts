/**
 * Chooses the thread that places a file. In this one it takes five trips to the thread pool, and
 * each waits its turn among the clients. So while mail streams in, a side thread does all five.
 */
import { joinForTransfer } from '../../system/buffers.js';
import { SideThread } from '../../system/side-thread.js';
import { type Outgoing, sizeOf } from '../outgoing.js';
import { POOLED_CALLS } from './disk.js';
import { type Placement, placeFile } from './placing.js';
import type { PlacingJob } from './placing-thread.js';

/** In bytes. A larger message would take longer to copy than its trips do. */
const LARGEST_ASIDE = 256 * 1024;

export class Placer {
  readonly #thread = new SideThread<PlacingJob, boolean>(
    new URL('placing-thread.js', import.meta.url),
  );
  #running = 0;

  async place(placement: Placement, message: Outgoing): Promise<void> {
    if (this.#running++ > 0) this.#thread.noteCrowd();
    this.#thread.collect();
    try {
      if (this.#thread.isReady && sizeOf(message) <= LARGEST_ASIDE) {
        const bytes = joinForTransfer(message);
        if ((await this.#thread.run({ placement, bytes }, [bytes])) === true) return;
      }
      // After a failure too, so that the error arises here, whole. The name is the same, so a file
      // that an ended thread had placed is replaced and not doubled.
      await placeFile(placement, message, POOLED_CALLS);
    } finally {
      this.#running--;
    }
  }
}
