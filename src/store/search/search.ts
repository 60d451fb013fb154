/** Goes through the messages of a selection that a query finds, whether or not they are indexed. */
import type { Extent, MessageKey, Selection } from '../selection.js';
import type { Store } from '../store.js';
import { isEmpty, matches, parseQuery, type Query } from './query.js';
import type { DocumentReader } from './reader.js';

/**
 * A rare word is best found from the index, and a common one by testing messages in their order.
 * Which it is shows only by trying. So each attempt takes the index's candidates if there are no
 * more than `most`, and otherwise tests the next `walk` messages of the selection.
 */
const ATTEMPTS = [
  { most: 10_000, walk: 6000 },
  { most: 200_000, walk: Infinity },
];
/** Reading more than these takes so long that the index would save little. */
const MOST_UNINDEXED = 20_000;
/** Batches grow, since a list needs only its first few messages and an export all. */
const [FIRST_BATCH, LARGEST_BATCH] = [100, 1600];

/** As `pagesOf`. */
export async function* pagesFound(
  store: Store,
  selection: Selection,
  text: string,
  { limit = Infinity, ...order }: Extent = {},
): AsyncGenerator<number[], void> {
  const query = parseQuery(text);
  if (isEmpty(query) || limit === 0) return;
  let reader: DocumentReader | undefined;
  const readAndTest = async (number: number) => {
    // Most searches find all indexed, and should not wait for the mail reader to load.
    reader ??= new (await import('./reader.js')).DocumentReader(store.messages);
    const document = await reader.read(number);
    return document !== undefined && matches(query, document);
  };
  try {
    let left = limit;
    for await (const keys of batchesToTest(store, selection, query, order)) {
      const numbers = keys.map(({ number }) => number);
      const tested = await store.searchIndex.test(query, numbers);
      const found: number[] = [];
      for (const number of numbers) {
        if (tested.get(number) ?? (await readAndTest(number))) found.push(number);
        if (found.length === left) break;
      }
      if (found.length > 0) yield found;
      left -= found.length;
      if (left === 0) return;
    }
  } finally {
    reader?.close();
  }
}

/** In order, and each within the selection. Together they hold all that the query finds. */
async function* batchesToTest(
  store: Store,
  selection: Selection,
  query: Query,
  { isOldestFirst, after }: Omit<Extent, 'limit'>,
): AsyncGenerator<MessageKey[], void> {
  const order = (a: MessageKey, b: MessageKey) =>
    (isOldestFirst ? 1 : -1) * (a.receivedAt - b.receivedAt || a.number - b.number);
  const grown = (size: number) => Math.min(2 * size, LARGEST_BATCH);
  for (const { most, walk } of ATTEMPTS) {
    const candidates = await candidatesFor(store, query, most);
    if (candidates) {
      const rest = candidates.filter((key) => !after || order(key, after) > 0).sort(order);
      for (let size = FIRST_BATCH; rest.length > 0; size = grown(size)) {
        const numbers = rest.splice(0, size).map(({ number }) => number);
        yield await store.messages.select({ ...selection, numbers }, { size, isOldestFirst });
      }
      return;
    }
    for (let size = FIRST_BATCH, left = walk; left > 0; left -= size, size = grown(size)) {
      const keys = await store.messages.select(selection, { size, after, isOldestFirst });
      yield keys;
      if (keys.length < size) return;
      after = keys.at(-1);
    }
  }
}

/** With the messages that are not indexed. Undefined if there are too many of either. */
async function candidatesFor({ searchIndex }: Store, query: Query, most: number) {
  // In this order, a message that is indexed meanwhile is in both lists. In the other it is in none.
  const unindexed = await searchIndex.unindexed(MOST_UNINDEXED + 1);
  if (unindexed.length > MOST_UNINDEXED) return undefined;
  const indexed = await searchIndex.candidates(query, most + 1);
  if (indexed.length > most) return undefined;
  const known = new Set(unindexed.map(({ number }) => number));
  return indexed.filter(({ number }) => !known.has(number)).concat(unindexed);
}
