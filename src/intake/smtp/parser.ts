/** smtp-server's parser, with a shorter way through a message that arrives in one piece. */
import type { SMTPServerDataStream } from 'smtp-server';
import { SMTPStream } from 'smtp-server/lib/smtp-stream';
import { IncomingData } from './data.js';

const [CR, LF, DOT] = [0x0d, 0x0a, 0x2e];

export class Parser extends SMTPStream {
  override startDataMode(maxBytes?: number | string | null): SMTPServerDataStream {
    this._dataMode = true;
    this._atDataStart = true;
    this._maxBytes = Number(maxBytes) || Infinity;
    this.dataBytes = 0;
    return (this._dataStream = new IncomingData() as unknown as SMTPServerDataStream);
  }

  /** The library looks at each byte in turn. All that is not plain is still left to it. */
  override _feedDataStream(chunk: Buffer, done: (error?: Error | null) => void): void {
    const isWholeStart = this._atDataStart && !this._lastBytes && chunk[0] !== DOT;
    const dot = isWholeStart ? chunk.indexOf('\n.', 0, 'latin1') + 1 : 0;
    const isEnd =
      dot > 1 && chunk[dot - 2] === CR && chunk[dot + 1] === CR && chunk[dot + 2] === LF;
    if (!isEnd) return super._feedDataStream(chunk, done);
    this._countDataBytes(dot);
    this._endDataMode(chunk.subarray(0, dot), chunk.subarray(dot + 3), done);
  }
}
