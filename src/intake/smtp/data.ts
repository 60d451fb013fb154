/** Gathers the DATA of one transaction in memory, within the limits. */
import { joinInTurns } from '../../system/buffers.js';
import { type ByteBudget, NO_ROOM, TOO_LARGE } from '../byte-budget.js';
import type { Answer } from '../receiver.js';

type Outcome = Buffer | Answer | undefined;

/**
 * Takes the place of smtp-server's stream, and has as much of one as the library uses. Making and
 * ending a real stream costs more than reading a usual message.
 */
export class IncomingData {
  #chunks: Buffer[] = [];
  #size = 0;
  #held = 0;
  #hasRoom = true;
  #budget: ByteBudget | undefined;
  #resolve: ((outcome: Outcome | Promise<Outcome>) => void) | undefined;

  /** @param largest In bytes. */
  constructor(private readonly largest: number) {}

  /**
   * Call it before the first byte. Gives the bytes, which the caller releases from the budget; or a
   * refusal, once the client has sent the rest; or undefined if the client went away.
   */
  read(budget: ByteBudget): Promise<Outcome> {
    this.#budget = budget;
    return new Promise((resolve) => (this.#resolve = resolve));
  }

  write(chunk: Buffer): void {
    this.#size += chunk.length;
    this.#hasRoom &&=
      this.#size <= this.largest && this.#budget?.take(chunk.length, this.#held) === true;
    if (this.#hasRoom) {
      this.#chunks.push(chunk);
      this.#held += chunk.length;
    } else this.#drop();
  }

  end(): void {
    if (!this.#hasRoom) this.#settle(this.#size > this.largest ? TOO_LARGE : NO_ROOM);
    else this.#settle(this.#chunks.length === 1 ? this.#chunks[0] : joinInTurns(this.#chunks));
  }

  destroy(): void {
    this.#drop();
    this.#settle(undefined);
  }

  /** Nobody listens for errors. */
  listenerCount(): number {
    return 0;
  }

  #settle(outcome: Outcome | Promise<Outcome>): void {
    this.#chunks = [];
    this.#held = 0;
    this.#resolve?.(outcome);
  }

  #drop(): void {
    this.#budget?.release(this.#held);
    this.#chunks = [];
    this.#held = 0;
  }
}
