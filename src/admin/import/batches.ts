/** The imported messages that are on their way to the store. One batch fills as the last is committed. */

const BATCH_MESSAGES = 64;
const BATCH_BYTES = 4 * 1024 * 1024;

export class Batches {
  /** By hash: a repeat of one of these is not in the store yet. */
  #filling = new Map<string, Promise<unknown>>();
  #committing = new Map<string, Promise<unknown>>();
  #bytes = 0;

  /** @param isOneByOne Each message is stored before the next is taken. */
  constructor(private readonly isOneByOne: boolean) {}

  has(hash: string): boolean {
    return this.#filling.has(hash) || this.#committing.has(hash);
  }

  /** Resolves when there is room for another. */
  async add(hash: string, bytes: number, storing: Promise<unknown>): Promise<void> {
    if (this.isOneByOne) {
      await storing;
      return;
    }
    this.#filling.set(hash, storing);
    this.#bytes += bytes;
    if (this.#filling.size < BATCH_MESSAGES && this.#bytes < BATCH_BYTES) return;
    // A very large message is not kept in memory beside the next.
    await (this.#bytes > 2 * BATCH_BYTES ? this.finish() : Promise.all(this.#committing.values()));
    this.#committing = this.#filling;
    this.#filling = new Map();
    this.#bytes = 0;
  }

  async finish(): Promise<void> {
    await Promise.all([...this.#committing.values(), ...this.#filling.values()]);
  }
}
