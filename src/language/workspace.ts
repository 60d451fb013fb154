/** Lets the expressions of one set share work: equal sub-expressions get the same slot. */
import { PatternPool } from './text/pattern-pool.js';

export class Workspace {
  readonly #ids = new Map<string, number>();
  readonly #valueSlots = new Map<number, number>();
  readonly #haystackSlots = new Map<number, number>();
  readonly #pools = new Map<number, PatternPool>();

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

  /** All the patterns that are tried on one text. */
  pool(id: number): PatternPool {
    const pool = this.#pools.get(id) ?? new PatternPool();
    this.#pools.set(id, pool);
    return pool;
  }
}

function allocate<Key>(numbers: Map<Key, number>, key: Key): number {
  const number = numbers.get(key) ?? numbers.size;
  numbers.set(key, number);
  return number;
}
