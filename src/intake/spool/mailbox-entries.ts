/** Reads an open mbox without ever holding much more than the largest message that is allowed. */
import type { FileHandle } from 'node:fs/promises';
import { readMbox } from '../mbox.js';

export interface Range {
  readonly start: number;
  readonly end: number;
}

export interface MailboxEntry extends Range {
  /** Absent if the message is over the limit. */
  readonly bytes?: Buffer;
}

const CHUNK = 256 * 1024;
/** More than a separator and the start of the line after it. */
const OVERLAP = 4096;

export async function* chunksOf(file: FileHandle, { start, end }: Range): AsyncGenerator<Buffer> {
  for (let position = start; position < end;) {
    const chunk = Buffer.allocUnsafe(Math.min(CHUNK, end - position));
    const { bytesRead } = await file.read(chunk, 0, chunk.length, position);
    if (bytesRead === 0) throw new Error('it was cut short while it was read');
    position += bytesRead;
    yield chunk.subarray(0, bytesRead);
  }
}

/** Goes through the file in windows. An entry that a window cuts off starts the next one. */
export async function* mailboxEntries(
  file: FileHandle,
  size: number,
  limit: number,
): AsyncGenerator<MailboxEntry> {
  let oversizedFrom: number | undefined;
  for (let from = 0; from < size;) {
    const window = { start: from, end: Math.min(size, from + limit + CHUNK) };
    from = window.end === size ? size : window.end - OVERLAP;
    for await (const found of readMbox(chunksOf(file, window))) {
      const [start, end] = [window.start + found.start, window.start + found.end];
      if (oversizedFrom !== undefined) {
        if (found.start === 0) continue;
        yield { start: oversizedFrom, end: start };
        oversizedFrom = undefined;
      }
      if (end < window.end || end === size) {
        yield { start, end, bytes: found.bytes.length > limit ? undefined : found.bytes };
      } else if (found.start > 0) from = start;
      else oversizedFrom = start;
    }
  }
  if (oversizedFrom !== undefined) yield { start: oversizedFrom, end: size };
}
