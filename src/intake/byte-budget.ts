/** Caps the bytes of all the messages that are in memory at once. */
export class ByteBudget {
  #used = 0;

  constructor(private readonly most: number) {}

  /** A message that is alone always fits, or it could never be taken. */
  take(bytes: number, alreadyHeld: number): boolean {
    if (this.#used + bytes > this.most && this.#used > alreadyHeld) return false;
    this.#used += bytes;
    return true;
  }

  release(bytes: number): void {
    this.#used -= bytes;
  }
}
