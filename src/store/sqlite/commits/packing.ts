/** Arrivals on their way to another thread. One text and one buffer cost least to hand over. */
import type { ArrivalFacts, ArrivalRows } from '../insert-arrival.js';

export interface PackedGroup {
  /** The facts of each arrival, and the length of its content. */
  readonly json: string;
  /** The hash and the bytes of each content, end to end. */
  readonly contents: ArrayBuffer;
}

/** Why one arrival was not stored. */
export interface Failure {
  readonly message: string;
  readonly code?: string;
}

const HASH_LENGTH = 32;

export function pack(group: readonly ArrivalRows[]): PackedGroup {
  const pieces = group.flatMap(({ content }) => (content ? [content.sha256, content.bytes] : []));
  const whole = Buffer.allocUnsafeSlow(pieces.reduce((size, { length }) => size + length, 0));
  pieces.reduce((position, piece) => position + piece.copy(whole, position), 0);
  const json = JSON.stringify(group.map(({ facts, content }) => [facts, content?.bytes.length]));
  return { json, contents: whole.buffer };
}

export function unpack({ json, contents }: PackedGroup): ArrivalRows[] {
  let position = 0;
  const take = (length: number) => Buffer.from(contents, (position += length) - length, length);
  return (JSON.parse(json) as [ArrivalFacts, number | null][]).map(([facts, length]) => ({
    facts,
    content: length === null ? undefined : { sha256: take(HASH_LENGTH), bytes: take(length) },
  }));
}
