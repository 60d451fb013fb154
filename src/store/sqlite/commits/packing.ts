/** What passes between the threads. One buffer for all the mail costs least to hand over. */
import Sqlite from 'better-sqlite3';
import { joinForTransfer } from '../../../system/buffers.js';
import { StoreError } from '../../store.js';
import type { ArrivalFacts, ArrivalRows } from '../insert-arrival.js';

export interface PackedGroup {
  readonly arrivals: readonly (readonly [ArrivalFacts, contentLength: number | undefined])[];
  /** The hash and the bytes of each content, end to end. */
  readonly contents: ArrayBuffer;
}

/** An error's class and code would not survive the way. */
interface PackedError {
  readonly message: string;
  readonly code?: string;
}

/** For each arrival of a group: null once it is synced, or why it was not stored. */
export type Failures = readonly (PackedError | null)[];

const HASH_LENGTH = 32;

export function pack(group: readonly ArrivalRows[]): PackedGroup {
  const pieces: Buffer[] = [];
  for (const { content } of group) if (content) pieces.push(content.sha256, content.bytes);
  const arrivals = group.map(({ facts, content }) => [facts, content?.bytes.length] as const);
  return { arrivals, contents: joinForTransfer(pieces) };
}

export function unpack({ arrivals, contents }: PackedGroup): ArrivalRows[] {
  let position = 0;
  const take = (length: number) => {
    position += length;
    return Buffer.from(contents, position - length, length);
  };
  return arrivals.map(([facts, length]) => ({
    content: length === undefined ? undefined : { sha256: take(HASH_LENGTH), bytes: take(length) },
    facts,
  }));
}

export const packError = ({ message, code }: PackedError): PackedError => ({ message, code });

export const unpackError = ({ message, code }: PackedError): Error =>
  code?.startsWith('SQLITE_') ? new Sqlite.SqliteError(message, code) : new StoreError(message);
