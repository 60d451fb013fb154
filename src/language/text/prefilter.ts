/**
 * Rules out most tests of a filter set without running them. A probe is something that a test needs
 * in order to hold: a needle or pattern in a text, or the truth of a clause that other tests have too.
 * One pass over a text answers all the probes for that text.
 */
import type { Frame } from '../frame.js';
import type { Haystack } from './haystack.js';

/** Numbered needles or patterns that are all sought in the same text. */
export interface Pool {
  /** Those of its entries that may be in the text; null if it cannot rule out any. */
  candidates(haystack: Haystack): readonly number[] | null;
}

/** One text, or one for each item of an array. Undefined until the filters have read them all. */
export type Texts = (frame: Frame) => readonly (Haystack | null)[] | undefined;

export interface HaystackSource {
  readonly read: (frame: Frame) => Haystack | null;
  /** Set if other calls may search the same text. The id is equal in all of them. */
  readonly shared?: { readonly id: number; readonly texts: Texts };
}

interface Search {
  readonly texts: Texts;
  readonly candidatesIn: Pool['candidates'];
  /** The probe's number for each entry of the pool. */
  readonly probes: number[];
}

/** What `Frame.probes` holds for each probe. */
export const [UNKNOWN, ABSENT, PRESENT] = [0, 1, 2];

export class Prefilter {
  readonly #byPool = new Map<Pool, Search>();
  readonly #byFact = new Map<number, number>();
  readonly #searches: (Search | undefined)[] = [];

  /** Gives the number of the probe for a pool's entry. */
  probe(texts: Texts, pool: Pool, entry: number): number {
    const search = this.#byPool.get(pool) ?? {
      texts,
      candidatesIn: (haystack: Haystack) => pool.candidates(haystack),
      probes: [],
    };
    this.#byPool.set(pool, search);
    return (search.probes[entry] ??= this.#searches.push(search) - 1);
  }

  /** Gives the number of a probe that is not searched for. Whoever learns the fact calls `record`. */
  fact(id: number): number {
    const probe = this.#byFact.get(id) ?? this.#searches.push(undefined) - 1;
    this.#byFact.set(id, probe);
    return probe;
  }

  record(probe: number, isPresent: boolean, frame: Frame): void {
    this.#answersOf(frame)[probe] = isPresent ? PRESENT : ABSENT;
  }

  /** False if the probe is not in its text, which the caller has read. */
  mayMatch(probe: number, frame: Frame): boolean {
    if (!frame.probes?.[probe]) this.#search(this.#searches[probe] as Search, frame);
    return frame.probes?.[probe] !== ABSENT;
  }

  #search({ texts, candidatesIn, probes }: Search, frame: Frame): void {
    const haystacks = texts(frame);
    if (!haystacks) return;
    const found: (readonly number[])[] = [];
    for (const haystack of haystacks) {
      const entries = haystack ? haystack.search(candidatesIn) : [];
      if (!entries) return answerAll(this.#answersOf(frame), probes, PRESENT);
      if (entries.length > 0) found.push(entries);
    }
    const answers = this.#answersOf(frame);
    answerAll(answers, probes, ABSENT);
    for (const entries of found) {
      for (const entry of entries) answers[probes[entry] as number] = PRESENT;
    }
  }

  #answersOf(frame: Frame): Uint8Array {
    const { length } = this.#searches;
    return frame.probes?.length === length ? frame.probes : (frame.probes = new Uint8Array(length));
  }
}

function answerAll(answers: Uint8Array, probes: readonly number[], answer: number): void {
  for (let entry = 0; entry < probes.length; entry++) answers[probes[entry] as number] = answer;
}
