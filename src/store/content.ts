/** A message's bytes, with the hash that a store knows them by. */
import { createHash, hash } from 'node:crypto';
import { takeTurn } from '../system/turns.js';

const BYTES_PER_TURN = 1024 * 1024;

export interface Content {
  readonly bytes: Buffer;
  readonly sha256: Buffer;
}

export async function contentOf(bytes: Buffer): Promise<Content> {
  if (bytes.length <= BYTES_PER_TURN) {
    // By way of a text it lands in Node's pool. Memory of its own would cost as much as the hashing.
    return { bytes, sha256: Buffer.from(hash('sha256', bytes, 'binary'), 'binary') };
  }
  const inTurns = createHash('sha256');
  for (let position = 0; position < bytes.length; position += BYTES_PER_TURN) {
    if (position > 0) await takeTurn();
    inTurns.update(bytes.subarray(position, position + BYTES_PER_TURN));
  }
  return { bytes, sha256: inTurns.digest() };
}
