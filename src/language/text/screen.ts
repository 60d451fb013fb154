/**
 * Rules out most tests of a filter set without running them. A clue is something that a text must
 * show for a test to hold, and one pass over a text settles all the clues that are sought in it.
 */
import type { Frame } from '../frame.js';
import type { Haystack, HaystackSource } from './haystack.js';

export interface Pool {
  /** Those of its entries that may be in the text; null if it cannot rule out any. */
  candidates(haystack: Haystack): readonly number[] | null;
}

interface Search {
  readonly read: HaystackSource['read'];
  readonly pool: Pool;
  /** By entry of the pool. */
  readonly clues: number[];
}

const [ABSENT, SHOWN] = [1, 2];

export class Screen {
  readonly #byPool = new Map<Pool, Search>();
  readonly #byClue: Search[] = [];

  /** Numbers an entry of a pool, which is searched in the text that `read` gives. */
  clue(read: Search['read'], pool: Pool, entry: number): number {
    const search = this.#byPool.get(pool) ?? { read, pool, clues: [] };
    this.#byPool.set(pool, search);
    return (search.clues[entry] ??= this.#byClue.push(search) - 1);
  }

  /** Reads the clue's text if that has not been done, and so may throw as the test itself would. */
  shows(clue: number, frame: Frame): boolean {
    if (!frame.clues?.[clue]) this.#settle(this.#byClue[clue] as Search, frame);
    return frame.clues?.[clue] === SHOWN;
  }

  #settle({ read, pool, clues }: Search, frame: Frame): void {
    const haystack = read(frame);
    const candidates = haystack ? pool.candidates(haystack) : [];
    if (frame.clues?.length !== this.#byClue.length)
      frame.clues = new Uint8Array(this.#byClue.length);
    const known = frame.clues;
    for (const clue of clues) known[clue] = candidates ? ABSENT : SHOWN;
    for (const entry of candidates ?? []) known[clues[entry] as number] = SHOWN;
  }
}

/** Gives the first index, from this one on, whose test is not yet ruled out. */
export type Skip = (from: number, frame: Frame) => number;

/**
 * Takes the clues of each test. They are packed together, since with a thousand filters the time
 * would otherwise go in fetching each one's objects from memory.
 */
export function skipperFor(tests: readonly (readonly number[] | undefined)[]): Skip {
  const packed = Int32Array.from(tests.flatMap((clues) => clues ?? []));
  let total = 0;
  const starts = Int32Array.from([undefined, ...tests], (clues) => (total += clues?.length ?? 0));
  return (from, { clues }) => {
    if (!clues) return from;
    for (let index = from; index < tests.length; index++) {
      const start = starts[index] as number;
      const end = starts[index + 1] as number;
      if (start === end) return index;
      for (let at = start; at < end; at++) if (clues[packed[at] as number] !== ABSENT) return index;
    }
    return tests.length;
  };
}
