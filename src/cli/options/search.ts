/** The search index, as a command meets it. */
import { indexMessages } from '../../admin/messages/search-index.js';
import type { Store } from '../../store/store.js';
import { describeError } from '../../system/errors.js';
import { counted } from '../terminal/format.js';
import { warn } from '../terminal/output.js';

/** A search reads so many in a moment, and then writes nothing. */
const FEW = 50;

/** Gives how many messages were indexed. */
export async function indexWithProgress(store: Store, count: number): Promise<number> {
  const bar = (await import('../terminal/progress.js')).startProgress('Indexing', count);
  const warnings: string[] = [];
  try {
    return await indexMessages(store, count, {
      progress: (done) => bar.update(Math.min(done, count)),
      unreadable(number, error) {
        const consequence = `a search sees at most the subject and sender of message ${number}`;
        warnings.push(`mailweir: warning: ${consequence}: ${describeError(error)}`);
      },
    });
  } finally {
    bar.stop();
    for (const warning of warnings) warn(warning);
  }
}

/** The search is right without this, but would read the same messages again each time. */
export async function indexBeforeSearch(store: Store): Promise<void> {
  const count = await store.searchIndex.countUnindexed();
  if (count <= FEW) return;
  await indexWithProgress(store, count).catch((error: unknown) => {
    const slow = `reading up to ${counted(count, 'message')} that cannot be indexed`;
    warn(`mailweir: warning: ${slow}: ${describeError(error)}`);
  });
}
