/** Finds all the literals that filters seek in a text in one pass, by hashing every four characters. */
import type { Haystack } from './haystack.js';
import type { Pool } from './prefilter.js';

export type Form = 'text' | 'folded';

const GRAM = 4;
/** With fewer, seeking each on its own is faster. */
const FEWEST_NEEDLES = 4;

/** A gram holds the low bytes of the last four characters. This adds one and drops the oldest. */
const shifted = (gram: number, code: number) => (gram << 8) | (code & 0xff);
const hashOf = (gram: number, bits: number) => Math.imul(gram, 0x9e3779b1) >>> (32 - bits);

/** Chains of entries by the hash of their first gram. Links count from 1, and 0 ends a chain. */
interface Table {
  readonly bits: number;
  /** A bit for each hash, set if a needle has it. Most positions get no further than this. */
  readonly taken: Int32Array;
  /** One for each word of `taken`. */
  readonly heads: Uint32Array;
  /** Four numbers for each entry: the next link, and its first gram, length and last character. */
  readonly entries: Int32Array;
}

/** It is kept small, since each message has to fetch it from memory again. */
function tableOf(needles: readonly string[]): Table {
  const bits = Math.min(Math.ceil(Math.log2(needles.length)) + 8, 17);
  const taken = new Int32Array(1 << (bits - 5));
  const heads = new Uint32Array(taken.length);
  const entries = new Int32Array(4 * needles.length);
  for (const [entry, needle] of needles.entries()) {
    let gram = 0;
    for (let at = 0; at < GRAM; at++) gram = shifted(gram, needle.charCodeAt(at));
    const hash = hashOf(gram, bits);
    const word = hash >>> 5;
    const next = heads[word] as number;
    entries.set([next, gram, needle.length, needle.charCodeAt(needle.length - 1)], 4 * entry);
    heads[word] = entry + 1;
    taken[word] = (taken[word] as number) | (1 << hash);
  }
  return { bits, taken, heads, entries };
}

export class NeedlePool implements Pool {
  readonly #entries = new Map<string, number>();
  readonly #needles: string[] = [];
  #table: Table | undefined;

  constructor(private readonly form: Form) {}

  /** Undefined if it is too short for a hash. */
  add(needle: string): number | undefined {
    if (needle.length < GRAM) return undefined;
    const entry = this.#entries.get(needle) ?? this.#needles.push(needle) - 1;
    this.#entries.set(needle, entry);
    this.#table = undefined;
    return entry;
  }

  candidates(haystack: Haystack): number[] | null {
    const needles = this.#needles;
    if (needles.length < FEWEST_NEEDLES) return null;
    const { bits, taken, heads, entries } = (this.#table ??= tableOf(needles));
    const text = this.form === 'text' ? haystack.text : haystack.folded;
    const { length } = text;
    const found: number[] = [];
    // A text full of the needles' first characters would cost a comparison for each needle at
    // each position. Then the pool gives up, and the needles are sought one by one.
    let comparisonsLeft = length + needles.length;
    for (let at = 0, gram = 0; at < length; at++) {
      gram = shifted(gram, text.charCodeAt(at));
      const hash = hashOf(gram, bits);
      if (((taken[hash >>> 5] as number) & (1 << hash)) === 0) continue;
      for (let link = heads[hash >>> 5] as number; link > 0;) {
        if (comparisonsLeft-- === 0) return null;
        const entry = link - 1;
        const start = at + 1 - GRAM;
        const end = start + (entries[4 * entry + 2] as number);
        const isLikely =
          entries[4 * entry + 1] === gram &&
          end <= length &&
          entries[4 * entry + 3] === text.charCodeAt(end - 1);
        if (isLikely && text.startsWith(needles[entry] as string, start)) found.push(entry);
        link = entries[4 * entry] as number;
      }
    }
    return found;
  }
}
