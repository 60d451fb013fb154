/** Tells when the filters are too heavy for the main thread alone. */
import { availableParallelism } from 'node:os';
import { takeTurn } from '../../system/turns.js';

/** In milliseconds. A lighter run costs less than its trip to another thread and back saves. */
const HEAVY_RUN = 1.5;
/**
 * By how many the heavy runs must outnumber the light ones. Any set is slow on a few messages, and
 * until V8 has compiled it, and a thread takes as much memory again as the set.
 */
const LEAD = 200;

export class FilterLoad {
  #lead = 0;
  #waiting = 0;

  constructor(private readonly cores = availableParallelism()) {}

  get isHeavy(): boolean {
    return this.#lead >= LEAD && this.cores > 1;
  }

  readonly noteRun = (milliseconds: number): void => {
    const lead = this.#lead + (milliseconds > HEAVY_RUN ? 1 : -1);
    this.#lead = Math.min(Math.max(lead, 0), 2 * LEAD);
  };

  /**
   * Lets one message start in each turn of the event loop, so a thread that has finished is seen
   * before the next. True if others are waiting behind this one.
   */
  async queue(): Promise<boolean> {
    this.#waiting++;
    await takeTurn();
    return --this.#waiting > 0;
  }
}
