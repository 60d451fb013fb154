/** smtp-server's parser, with a shorter way through a message that arrives in one piece. */
import { SMTPStream } from 'smtp-server/lib/smtp-stream';

const [CR, LF, DOT] = [0x0d, 0x0a, 0x2e];

export class Parser extends SMTPStream {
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
