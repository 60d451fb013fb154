/** Lets the expressions of one set share work: equal sub-expressions get the same slot. */
import type { Evaluate, Frame } from './frame.js';
import { LiteralPool } from './text/literal-pool.js';
import { NeedlePool } from './text/needle-pool.js';
import { PatternPool } from './text/pattern-pool.js';
import { type HaystackSource, Prefilter } from './text/prefilter.js';

/** All that filters seek in one text. */
export interface Pools {
  readonly literals: LiteralPool;
  readonly patterns: PatternPool;
  readonly text: NeedlePool;
  readonly folded: NeedlePool;
}

export class Workspace {
  readonly prefilter = new Prefilter();
  readonly #ids = new Map<string, number>();
  readonly #closures = new Map<number, Evaluate>();
  readonly #valueSlots = new Map<number, number>();
  readonly #haystackSlots = new Map<number, number>();
  readonly #columnSlots = new Map<number, number>();
  readonly #haystackSources = new Map<number, HaystackSource>();
  readonly #pools = new Map<number, Pools>();

  /** A small number that is equal for equal descriptions. */
  identify(description: string): number {
    return allocate(this.#ids, description);
  }

  /** Equal expressions all get the first one's closure, which then stays in the CPU's cache. */
  intern(id: number, isTest: boolean, evaluate: Evaluate): Evaluate {
    const key = isTest ? -1 - id : id;
    if (!this.#closures.has(key)) this.#closures.set(key, evaluate);
    return this.#closures.get(key) as Evaluate;
  }

  /** As `intern`, for the readers of a text. */
  haystackSource(id: number, make: () => HaystackSource): HaystackSource {
    const source = this.#haystackSources.get(id) ?? make();
    this.#haystackSources.set(id, source);
    return source;
  }

  valueSlot(id: number): number {
    return allocate(this.#valueSlots, id);
  }

  /** Makes room for every slot. V8 would turn an array that is filled out of order into a hash table. */
  prepare(frame: Frame): void {
    frame.values = withLength(frame.values, this.#valueSlots.size);
    frame.haystacks = withLength(frame.haystacks, this.#haystackSlots.size);
    frame.columns = withLength(frame.columns, this.#columnSlots.size);
  }

  haystackSlot(id: number): number {
    return allocate(this.#haystackSlots, id);
  }

  columnSlot(id: number): number {
    return allocate(this.#columnSlots, id);
  }

  pools(id: number): Pools {
    const pools = this.#pools.get(id) ?? {
      literals: new LiteralPool(),
      patterns: new PatternPool(),
      text: new NeedlePool('text'),
      folded: new NeedlePool('folded'),
    };
    this.#pools.set(id, pools);
    return pools;
  }
}

function withLength<Slot>(slots: Slot[], length: number): Slot[] {
  return slots.length === 0 ? new Array<Slot>(length) : Object.assign(slots, { length });
}

function allocate<Key>(numbers: Map<Key, number>, key: Key): number {
  const number = numbers.get(key) ?? numbers.size;
  numbers.set(key, number);
  return number;
}
