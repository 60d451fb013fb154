/**
 * A list of texts, kept as one string and a hash table of offsets into it. A million domains take
 * a third of what a Set would, and one table answers both `in` and `in~`.
 */
import type { NamedList } from '../../language/named-list.js';
import { fold } from '../../language/text/fold.js';
import { TEXT } from '../../language/types.js';

const LINE_FEED = 0x0a;
const VACANT = -1;
const ENTRIES_PER_JOIN = 4096;

export class EntrySet implements NamedList {
  readonly itemType = TEXT;
  /** Each entry, with a line feed after it. */
  readonly #text: string;
  readonly #folded: string;
  /** Where each entry starts. One whose slot is taken is in the next that was vacant. */
  readonly #slots: Int32Array;
  #items: readonly string[] | undefined;

  /** No entry may hold a line feed. */
  constructor(entries: Iterable<string>) {
    const { text, count } = joinLines(entries);
    const folded = fold(text);
    this.#text = text;
    this.#folded = folded === text ? text : folded;
    this.#slots = new Int32Array(2 ** Math.ceil(Math.log2(count * 2 + 1))).fill(VACANT);
    for (let start = 0; start < text.length; start = text.indexOf('\n', start) + 1) {
      this.#slots[this.#probe(folded, start, (other) => isSameLine(text, start, other))] = start;
    }
  }

  has(entry: string, ignoreCase: boolean): boolean {
    if (entry.includes('\n')) return false;
    const line = `${entry}\n`;
    const folded = fold(line);
    const [text, sought] = ignoreCase ? [this.#folded, folded] : [this.#text, line];
    return (
      this.#slots[this.#probe(folded, 0, (start) => text.startsWith(sought, start))] !== VACANT
    );
  }

  /** In their order, without repeats. */
  items(): readonly string[] {
    return (this.#items ??= [...new Set(this.#text.split('\n').slice(0, -1))]);
  }

  /** The slot of the entry that is sought, or else the one where it would go. */
  #probe(folded: string, start: number, isSought: (start: number) => boolean): number {
    const mask = this.#slots.length - 1;
    for (let slot = hashLine(folded, start) & mask; ; slot = (slot + 1) & mask) {
      const found = this.#slots[slot] ?? VACANT;
      if (found === VACANT || isSought(found)) return slot;
    }
  }
}

/** A few at a time, so that each entry's own string dies young. */
function joinLines(entries: Iterable<string>): { text: string; count: number } {
  const blocks: string[] = [];
  let lines: string[] = [];
  let count = 0;
  for (const entry of entries) {
    lines.push(entry);
    if (++count % ENTRIES_PER_JOIN > 0) continue;
    blocks.push(lines.join('\n'));
    lines = [];
  }
  return { text: [...blocks, ...lines, ''].join('\n'), count };
}

/** FNV-1a, with its high bits mixed into the low ones that choose the slot. */
function hashLine(text: string, start: number): number {
  let hash = 0x811c9dc5 | 0;
  for (let index = start; text.charCodeAt(index) !== LINE_FEED; index++) {
    hash = Math.imul(hash ^ text.charCodeAt(index), 0x01000193);
  }
  return hash ^ (hash >>> 15);
}

function isSameLine(text: string, first: number, second: number): boolean {
  for (let offset = 0; ; offset++) {
    const code = text.charCodeAt(first + offset);
    if (code !== text.charCodeAt(second + offset)) return false;
    if (code === LINE_FEED) return true;
  }
}
