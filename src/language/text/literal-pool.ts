/** Compares a text with all the literals that filters compare it with, in one look-up. */
import type { Haystack } from './haystack.js';
import type { Pool } from './prefilter.js';

export class LiteralPool implements Pool {
  readonly #entries = new Map<string, number[]>();
  #count = 0;

  /** One entry, which a text matches if it is any of these. */
  add(literals: Iterable<string>): number {
    for (const literal of literals) {
      const entries = this.#entries.get(literal);
      if (entries) entries.push(this.#count);
      else this.#entries.set(literal, [this.#count]);
    }
    return this.#count++;
  }

  candidates({ text }: Haystack): readonly number[] {
    return this.#entries.get(text) ?? [];
  }
}
