/** Reads the documents of stored messages, without holding the thread for long. */
import { once } from 'node:events';
import { Worker } from 'node:worker_threads';
import { Turn } from '../../system/turns.js';
import { DamagedContent, type Messages, StoreError } from '../store.js';
import type { StoredMessage } from '../stored-message.js';
import { documentOf, readDocument } from './document.js';
import { searchedEdits } from './edits.js';
import type { ReaderTask } from './reader-thread.js';

/** Bytes. A larger message is read in a thread. */
const LARGEST_IN_PLACE = 64 * 1024;
const HEAP_MEGABYTES = 1024;
/** Milliseconds for one message. */
const PATIENCE = 120_000;

/** Told of a damaged message, of which only the stored subject and sender can be searched. */
export type Unreadable = (number: number, error: unknown) => void;

export class DocumentReader {
  readonly #turn = new Turn();
  #thread: Worker | undefined;
  /** The copies of one message have consecutive numbers. */
  #last: { readonly key: string; readonly document: string } | undefined;

  constructor(
    private readonly messages: Messages,
    private readonly unreadable?: Unreadable,
  ) {}

  /** Undefined if it has been deleted. One call at a time. */
  async read(number: number): Promise<string | undefined> {
    if (this.#turn.isOver) await this.#turn.next();
    let stored: StoredMessage | undefined;
    try {
      stored = await this.messages.find(number);
      return stored && (await this.#read(stored));
    } catch (error) {
      if (!isOfMessage(error)) throw error;
      this.unreadable?.(number, error);
      return documentOf(stored ? [stored.subject, stored.from] : []);
    }
  }

  close(): void {
    void this.#thread?.terminate();
    this.#thread = undefined;
  }

  async #read(stored: StoredMessage): Promise<string | undefined> {
    const content = await this.messages.content(stored);
    if (!content) return undefined;
    const { bytes, sha256 } = content;
    const { edits } = stored;
    const key = sha256.toString('hex') + searchedEdits(edits);
    if (this.#last?.key !== key) {
      const isSmall = bytes.length <= LARGEST_IN_PLACE;
      const document = isSmall ? readDocument(bytes, edits) : await this.#apart({ bytes, edits });
      this.#last = { key, document };
    }
    return this.#last.document;
  }

  async #apart(task: ReaderTask): Promise<string> {
    const thread = (this.#thread ??= await startThread());
    try {
      thread.postMessage(task);
      const signal = AbortSignal.timeout(PATIENCE);
      return ((await once(thread, 'message', { signal })) as [string])[0];
    } catch (error) {
      this.close();
      throw error;
    }
  }
}

class NoThread extends Error {}

async function startThread(): Promise<Worker> {
  try {
    const thread = new Worker(new URL('reader-thread.js', import.meta.url), {
      resourceLimits: { maxOldGenerationSizeMb: HEAP_MEGABYTES },
    });
    // Whoever waits for an answer hears of an error. Nobody else need.
    await once(
      thread.on('error', () => undefined),
      'message',
    );
    return thread;
  } catch (cause) {
    throw new NoThread(`no thread could be started to read a large message: ${String(cause)}`);
  }
}

/** After any other fault the message must be read again, and must not pass for one with few words. */
function isOfMessage(error: unknown): boolean {
  if (error instanceof StoreError) return error instanceof DamagedContent;
  const { code } = error as { code?: unknown };
  return !(error instanceof NoThread) && !/^SQLITE_(?!CORRUPT)/.test(String(code));
}
