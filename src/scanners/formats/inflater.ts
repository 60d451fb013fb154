import { constants, inflateRawSync } from 'node:zlib';
import { hasCode } from '../../system/errors.js';
import { type Collector, Unreadable } from './reading.js';

/** Deflate cannot expand by more than this. */
const MAX_RATIO = 1032;

/**
 * Unpacks the zlib data of one file. Output that is thrown away takes time too, so all that is unpacked
 * is counted, and may come to three times the allowance.
 */
export class Inflater {
  #effortLeft: number;

  constructor(private readonly collector: Collector) {
    this.#effortLeft = 3 * collector.bytesLeft;
  }

  /** The most that the next piece of data may unpack to. */
  get room(): number {
    return Math.max(0, Math.min(this.#effortLeft, this.collector.bytesLeft));
  }

  /** Counts bytes that were unpacked, and throws if there was no room for them. */
  charge(bytes: number): void {
    const { room } = this;
    this.#effortLeft -= Math.min(bytes, room);
    if (bytes > room) throw new Unreadable('it unpacks to too many bytes', 'limit');
  }

  /**
   * The checksum is passed over, as it is by the programs that open these files. Data that stops
   * without a last block is damaged, unless it has reached the `size` that its container gives.
   */
  inflate(zlib: Buffer, size = Infinity): Buffer {
    const deflated = zlib.subarray(2);
    try {
      if (size === Infinity) return this.#run(deflated, constants.Z_FINISH);
    } catch (error) {
      if (!hasCode(error, 'Z_BUF_ERROR')) throw error;
    }
    const bytes = this.#run(deflated, constants.Z_SYNC_FLUSH);
    if (bytes.length < size) this.collector.gap('damaged', 'compressed data is cut short');
    return bytes;
  }

  #run(deflated: Buffer, finishFlush: number): Buffer {
    const { room } = this;
    let bytes: Buffer;
    try {
      bytes = inflateRawSync(deflated, { finishFlush, maxOutputLength: Math.max(1, room) });
    } catch (error) {
      const tooLarge = hasCode(error, 'ERR_BUFFER_TOO_LARGE');
      this.charge(tooLarge ? Infinity : Math.min(room, deflated.length * MAX_RATIO));
      throw error;
    }
    this.charge(bytes.length);
    // A short result would keep the whole of zlib's 16 KiB buffer alive.
    return bytes.length < constants.Z_DEFAULT_CHUNK ? Buffer.from(bytes) : bytes;
  }
}
