/** Adds stored messages to the search index, a short write at a time. */
import type { NewDocument, Unindexed } from '../records.js';
import type { Store } from '../store.js';
import { DocumentReader, type Unreadable } from './reader.js';
import { isLong } from './terms.js';

/** Of one write: messages, and characters of their documents. */
const BATCH_MESSAGES = 200;
const BATCH_LENGTH = 100_000;

export interface Step {
  /** 0 if all are indexed. */
  readonly read: number;
  /** Fewer than were read if another process was at the same work. */
  readonly added: number;
}

export class Indexer {
  readonly #reader: DocumentReader;

  constructor(
    private readonly store: Store,
    unreadable: Unreadable,
  ) {
    this.#reader = new DocumentReader(store.messages, unreadable);
  }

  /** Indexes the next few messages. It ends after any of them if `mustEnd` says so. */
  async step(mustEnd: () => boolean = () => false): Promise<Step> {
    const { searchIndex } = this.store;
    const documents: (NewDocument & { messages: Unindexed[] })[] = [];
    let [read, length] = [0, 0];
    for (const message of await searchIndex.unindexed(BATCH_MESSAGES)) {
      const words = await this.#reader.read(message.number);
      const last = documents.at(-1);
      read++;
      if (words === undefined) continue;
      // The copies of a message follow one another, and share a document.
      if (words === last?.words) last.messages.push(message);
      else if (length > BATCH_LENGTH) {
        read--;
        break;
      } else {
        documents.push({ words, isLong: isLong(words), messages: [message] });
        length += words.length;
      }
      if (mustEnd()) break;
    }
    return { read, added: documents.length > 0 ? await searchIndex.add(documents) : 0 };
  }

  close(): void {
    this.#reader.close();
  }
}
