/** The imported messages that are on their way to the store. Batches fill as earlier ones are committed. */
import { endOfTurn } from '../../system/turns.js';

/** The pipeline starts on so many messages at a time. With more, the garbage collector has more to move. */
const BATCH = 16;
/** Enough to go on with during a commit that also writes a checkpoint. */
const MOST_MESSAGES = 256;
const MOST_BYTES = 8 * 1024 * 1024;

export class Batches {
  /** By hash, oldest first. A repeat of one of these may not be in the store yet. */
  readonly #underWay = new Map<string, { storing: Promise<unknown>; bytes: number }>();
  readonly #mostMessages: number;
  #bytes = 0;
  #count = 0;

  /** @param isOneByOne Each message is stored before the next is taken. */
  constructor(isOneByOne: boolean) {
    this.#mostMessages = isOneByOne ? 0 : MOST_MESSAGES;
  }

  has(hash: string): boolean {
    return this.#underWay.has(hash);
  }

  /** Resolves when there is room for another. */
  async add(hash: string, bytes: number, storing: Promise<unknown>): Promise<void> {
    this.#underWay.set(hash, { storing, bytes });
    this.#bytes += bytes;
    const endsBatch = ++this.#count % BATCH === 0;
    if (endsBatch) await endOfTurn();
    if (endsBatch || this.#mostMessages === 0 || this.#bytes > MOST_BYTES) {
      await this.#shrinkTo(this.#mostMessages);
    }
  }

  finish(): Promise<void> {
    return this.#shrinkTo(0);
  }

  async #shrinkTo(messages: number): Promise<void> {
    for (const [hash, { storing, bytes }] of this.#underWay) {
      if (this.#underWay.size <= messages && this.#bytes <= MOST_BYTES) return;
      await storing;
      this.#underWay.delete(hash);
      this.#bytes -= bytes;
    }
  }
}
