/** The time that one run of the filters may take. Time spent waiting does not count. */
import type { Frame } from '../../language/frame.js';
import { takeTurn, TURN } from '../../system/turns.js';

export class RunClock {
  /** When the run began, were there no waits in it. */
  #start = performance.now();
  #turnEnd: number;

  constructor(
    private readonly timeLimit = Infinity,
    private readonly filterLimit = Infinity,
  ) {
    this.#turnEnd = filterLimit === Infinity ? Infinity : this.#start + TURN;
  }

  /** In milliseconds. */
  get spent(): number {
    return performance.now() - this.#start;
  }

  /** Sets the deadline for the next filter, and gives a promise if that must first wait its turn. */
  start(frame: Frame): Promise<void> | undefined {
    const now = performance.now();
    frame.deadline = Math.min(this.#start + this.timeLimit, now + this.filterLimit);
    return now < this.#turnEnd ? undefined : this.#pause(frame);
  }

  async waitFor(work: Promise<unknown>): Promise<void> {
    const from = performance.now();
    await work;
    this.#start += performance.now() - from;
  }

  async #pause(frame: Frame): Promise<void> {
    await this.waitFor(takeTurn());
    this.#turnEnd = performance.now() + TURN;
    await this.start(frame);
  }
}
