import { takeTurn } from './turns.js';

const BYTES_PER_TURN = 1024 * 1024;

/** Joins them in memory that nothing else shares. Other clients are served meanwhile. */
export async function joinInTurns(chunks: readonly Uint8Array[]): Promise<Buffer> {
  const joined = Buffer.allocUnsafeSlow(chunks.reduce((size, { length }) => size + length, 0));
  let [position, pausedAt] = [0, 0];
  for (const chunk of chunks) {
    for (let start = 0; start < chunk.length; start += BYTES_PER_TURN) {
      const piece = chunk.subarray(start, start + BYTES_PER_TURN);
      joined.set(piece, position);
      position += piece.length;
      if (position - pausedAt < BYTES_PER_TURN) continue;
      pausedAt = position;
      await takeTurn();
    }
  }
  return joined;
}

/** A copy in memory of its own, which can be transferred to another thread. */
export function joinForTransfer(chunks: readonly Buffer[]): ArrayBuffer {
  const whole = Buffer.allocUnsafeSlow(chunks.reduce((size, { length }) => size + length, 0));
  chunks.reduce((position, chunk) => position + chunk.copy(whole, position), 0);
  return whole.buffer;
}
