/** What runs in the thread that reads large messages for a search. */
import { type MessagePort, parentPort } from 'node:worker_threads';
import type { HeaderEdit } from '../../message/header-edit.js';
import { readDocument } from './document.js';

export interface ReaderTask {
  /** A Buffer reaches another thread as a plain Uint8Array. */
  readonly bytes: Uint8Array;
  readonly edits: readonly HeaderEdit[];
}

const port = parentPort as MessagePort;
port.on('message', ({ bytes, edits }: ReaderTask) => {
  port.postMessage(readDocument(Buffer.from(bytes.buffer, bytes.byteOffset, bytes.length), edits));
});
port.postMessage('ready');
