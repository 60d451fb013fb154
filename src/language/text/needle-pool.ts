/** Finds all the literals that filters seek in a text in one pass, by hashing every four characters. */
import type { Haystack } from './haystack.js';
import type { Pool } from './prefilter.js';

export type Form = 'text' | 'folded';

const GRAM = 4;
/** With fewer, seeking each on its own is faster. */
const FEWEST_NEEDLES = 4;

/** Comparisons beyond one for each character, of which a long list needs many even in plain prose. */
const MOST_SPARE_COMPARISONS = 2_000_000;

/** A text is read from here a block at a time, which is much quicker than from its string. */
const BLOCK = 16 * 1024;
const lowBytes = Buffer.allocUnsafeSlow(BLOCK + GRAM - 1);
const grams = new DataView(lowBytes.buffer);

/** A gram holds the low bytes of four characters. This adds one and drops the oldest. */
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
    const table = (this.#table ??= tableOf(needles));
    const { heads, entries } = table;
    const text = this.form === 'text' ? haystack.text : haystack.folded;
    const { length } = text;
    const found: number[] = [];
    // A text full of the needles' first characters would cost a comparison for each needle at
    // each position. Then the pool gives up, and the needles are sought one by one.
    let comparisonsLeft =
      length + needles.length + Math.min((length * needles.length) / 64, MOST_SPARE_COMPARISONS);
    for (let from = 0; from + GRAM <= length; from += BLOCK) {
      const count = lowBytes.write(text.slice(from, from + lowBytes.length), 'latin1') - GRAM + 1;
      for (let at = nextTaken(table, 0, count); at < count; at = nextTaken(table, at + 1, count)) {
        const gram = grams.getInt32(at);
        const start = from + at;
        for (let link = heads[hashOf(gram, table.bits) >>> 5] as number; link > 0;) {
          if (--comparisonsLeft < 0) return null;
          const entry = link - 1;
          const end = start + (entries[4 * entry + 2] as number);
          const isLikely =
            entries[4 * entry + 1] === gram &&
            end <= length &&
            entries[4 * entry + 3] === text.charCodeAt(end - 1);
          if (isLikely && text.startsWith(needles[entry] as string, start)) found.push(entry);
          link = entries[4 * entry] as number;
        }
      }
    }
    return found;
  }
}

/** The next position in the block whose gram has the hash of some needle's, or else `count`. */
function nextTaken({ bits, taken }: Table, from: number, count: number): number {
  // V8 would load a module's constant again on each turn.
  const view = grams;
  for (let at = from; at < count; at++) {
    const hash = hashOf(view.getInt32(at), bits);
    if (((taken[hash >>> 5] as number) & (1 << hash)) !== 0) return at;
  }
  return count;
}
