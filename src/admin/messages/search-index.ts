/** Brings the search index up to date, where no daemon has done so. */
import type { Unreadable } from '../../store/search/reader.js';
import type { Store } from '../../store/store.js';

export interface Indexing {
  readonly progress: (done: number) => void;
  readonly unreadable: Unreadable;
}

/**
 * Indexes about `count` messages, or all that are left. Gives how many. What is done stays if it is
 * cut short. Without a count, a busy daemon could keep it from ending.
 */
export async function indexMessages(
  store: Store,
  count: number,
  { progress, unreadable }: Indexing,
): Promise<number> {
  const { Indexer } = await import('../../store/search/indexer.js');
  const indexer = new Indexer(store, unreadable);
  let done = 0;
  try {
    while (done < count) {
      const { read } = await indexer.step();
      if (read === 0) break;
      progress((done += read));
    }
    return done;
  } finally {
    indexer.close();
  }
}
