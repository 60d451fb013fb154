/** Tries all the patterns that filters apply to one text in a single pass over it. */
import RE2 from 're2';
import type { Haystack } from './haystack.js';
import type { Pattern } from './pattern.js';

/** Below this many patterns, and above this length of text, trying each on demand is faster. */
const FEWEST_PATTERNS = 3;
const LONGEST_TEXT = 1024;

/**
 * The states of a set multiply with those of its patterns. With long ones, and with gaps such as
 * `.{0,50}`, RE2 builds new states for nearly every byte, and is slower than with each on its own.
 */
const LONGEST_PATTERN = 100;
const COSTLY = /\{\d*,?\d\d|\\[pP]/;

export class PatternPool {
  readonly #sources: string[] = [];
  /** Null if RE2 has no memory for so large a set. */
  #set: InstanceType<typeof RE2.Set> | null | undefined;

  /** Gives a test that answers as `pattern.test` does. All are added before any is used. */
  add(pattern: Pattern): (haystack: Haystack) => boolean {
    if (pattern.source.length > LONGEST_PATTERN || COSTLY.test(pattern.source)) {
      return (haystack) => pattern.test(haystack);
    }
    const index = this.#sources.push(pattern.source) - 1;
    this.#set = undefined;
    return (haystack) => {
      if (haystack.poolMatches === undefined) haystack.poolMatches = this.#match(haystack);
      if (!haystack.poolMatches || pattern.needsUnicodeFor(haystack)) return pattern.test(haystack);
      return haystack.poolMatches.includes(index);
    };
  }

  #match({ text, utf8 }: Haystack): number[] | null {
    if (this.#sources.length < FEWEST_PATTERNS || text.length > LONGEST_TEXT) return null;
    try {
      if (this.#set === undefined) this.#set = new RE2.Set(this.#sources, 'u');
      return this.#set?.match(utf8) ?? null;
    } catch {
      return (this.#set = null);
    }
  }
}
