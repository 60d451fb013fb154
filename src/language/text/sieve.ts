/**
 * For a loop such as `any($phrases, strings.icontains(text, .))`. One pass over the text finds the
 * few items that are worth testing, where each of thousands would take a pass of its own.
 */
import type { Sieve } from '../frame.js';
import type { Value } from '../values.js';
import { fold } from './fold.js';
import { type Form, NeedlePool } from './needle-pool.js';
import type { HaystackSource } from './prefilter.js';

/** With fewer there is little to gain. With more, filling the pool would hold up other mail. */
const [FEWEST_ITEMS, MOST_ITEMS] = [32, 50_000];

interface Needles {
  readonly pool: NeedlePool;
  /** For each item. One that the pool cannot seek has none. */
  readonly entries: readonly (number | undefined)[];
}

/** A list gives the same array each time. */
const known = { text: new WeakMap<object, Needles>(), folded: new WeakMap<object, Needles>() };

function needlesOf(items: readonly Value[], form: Form): Needles {
  const pool = new NeedlePool(form);
  const enter = (item: Value) =>
    typeof item === 'string' ? pool.add(form === 'folded' ? fold(item) : item) : undefined;
  return { pool, entries: items.map(enter) };
}

/** For a test that can hold only if the item occurs in that form of the text. */
export function sieveFor(read: HaystackSource['read'], form: Form): Sieve {
  return (items, frame) => {
    if (items.length < FEWEST_ITEMS || items.length > MOST_ITEMS) return items;
    const haystack = read(frame);
    if (!haystack) return [];
    const needles = known[form].get(items) ?? needlesOf(items, form);
    known[form].set(items, needles);
    const candidates = needles.pool.candidates(haystack);
    if (!candidates) return items;
    const found = new Set<number | undefined>(candidates).add(undefined);
    return items.filter((_, index) => found.has(needles.entries[index]));
  };
}
