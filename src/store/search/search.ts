/** Goes through the messages of a selection that a query finds. */
import { type Extent, pagesOf, type Selection } from '../selection.js';
import type { Store } from '../store.js';
import { isEmpty, matches, parseQuery } from './query.js';
import { DocumentReader } from './reader.js';

/** As `pagesOf`. */
export async function* pagesFound(
  store: Store,
  selection: Selection,
  text: string,
  { limit = Infinity, isOldestFirst = false, after }: Extent = {},
): AsyncGenerator<number[]> {
  const query = parseQuery(text);
  if (isEmpty(query) || limit === 0) return;
  const reader = new DocumentReader(store.messages);
  try {
    let left = limit;
    for await (const page of pagesOf(store.messages, selection, { isOldestFirst, after })) {
      const found: number[] = [];
      for (const number of page) {
        const document = await reader.read(number);
        if (document !== undefined && matches(query, document) && found.push(number) === left)
          break;
      }
      if (found.length > 0) yield found;
      if ((left -= found.length) === 0) return;
    }
  } finally {
    reader.close();
  }
}
