/** Lets the expressions of one set share work: equal sub-expressions get the same slot. */
import { NeedlePool } from './text/needle-pool.js';
import { PatternPool } from './text/pattern-pool.js';
import { Screen } from './text/screen.js';

/** All that filters seek in one text. */
export interface Pools {
  readonly patterns: PatternPool;
  readonly text: NeedlePool;
  readonly folded: NeedlePool;
}

export class Workspace {
  readonly screen = new Screen();
  readonly #ids = new Map<string, number>();
  readonly #valueSlots = new Map<number, number>();
  readonly #haystackSlots = new Map<number, number>();
  readonly #pools = new Map<number, Pools>();

  /** A small number that is equal for equal descriptions. */
  identify(description: string): number {
    return allocate(this.#ids, description);
  }

  valueSlot(id: number): number {
    return allocate(this.#valueSlots, id);
  }

  haystackSlot(id: number): number {
    return allocate(this.#haystackSlots, id);
  }

  pools(id: number): Pools {
    const pools = this.#pools.get(id) ?? {
      patterns: new PatternPool(),
      text: new NeedlePool('text'),
      folded: new NeedlePool('folded'),
    };
    this.#pools.set(id, pools);
    return pools;
  }
}

function allocate<Key>(numbers: Map<Key, number>, key: Key): number {
  const number = numbers.get(key) ?? numbers.size;
  numbers.set(key, number);
  return number;
}
