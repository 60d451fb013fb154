/**
 * Splits what a client sends into commands and messages. It takes the place of smtp-server's parser,
 * which looks at each byte of a message, and gives up a turn at each line that starts with a dot.
 */
import type { SMTPServerDataStream } from 'smtp-server';
import { SMTPStream } from 'smtp-server/lib/smtp-stream';
import { IncomingData } from './data.js';

const [CR, LF, DOT] = [0x0d, 0x0a, 0x2e];
const CRLF = (CR << 8) | LF;
const DOT_LINE = Buffer.from('\n.');
const NOTHING: Buffer = Buffer.alloc(0);
const LONGEST_COMMAND = 16 * 1024;
/** After so many commands and messages, other clients get a turn. */
const STEPS_PER_TURN = 100;

export interface Dialogue {
  /** Nothing more is read until it calls `next`. */
  obey(command: string, next: () => void): void;
  /** Called when all that can be read for now has been, to send the replies. */
  flush(): void;
}

export class Parser extends SMTPStream {
  #isReading = false;
  #input = NOTHING;
  #position = 0;
  /** Asks the stream for another chunk. */
  #fetch: ((error?: Error) => void) | undefined;
  /** For the answer to a command or a message. */
  #isWaiting = false;
  #data: IncomingData | undefined;
  /** The last two bytes of the message so far. */
  #recent = CRLF;

  constructor(private readonly dialogue: Dialogue) {
    super();
  }

  override startDataMode(largest?: number | string | null): SMTPServerDataStream {
    this._dataMode = true;
    this.#recent = CRLF;
    this.#data = new IncomingData(Number(largest) || Infinity);
    return this.#data as unknown as SMTPServerDataStream;
  }

  override continue(): void {
    this.#next();
  }

  override _write(chunk: Buffer, _encoding: string, fetch: (error?: Error) => void): void {
    const isAllRead = this.#position === this.#input.length;
    this.#input = isAllRead ? chunk : Buffer.concat([this.#input.subarray(this.#position), chunk]);
    this.#position = 0;
    this.#fetch = fetch;
    this.#read();
  }

  /** A last command needs no line end. */
  override _flushData(): void {
    if (this.isClosed || this.#data || this.#position === this.#input.length) return;
    this.dialogue.obey(this.#input.toString('utf8', this.#position), () => undefined);
    this.dialogue.flush();
  }

  readonly #next = () => {
    this.#isWaiting = false;
    if (!this.#isReading) this.#read();
  };

  #read(): void {
    let outcome: boolean | Error = true;
    this.#isReading = true;
    for (let steps = 1; outcome === true && !this.#isWaiting && !this.isClosed; steps++) {
      if (steps <= STEPS_PER_TURN) {
        outcome = this.#data ? this.#readData(this.#data) : this.#readCommand();
      } else {
        this.#isWaiting = true;
        setImmediate(this.#next);
      }
    }
    this.#isReading = false;
    this.dialogue.flush();
    if (this.#isWaiting) return;
    const fetch = this.#fetch;
    this.#fetch = undefined;
    fetch?.(outcome instanceof Error ? outcome : undefined);
  }

  /** False if the line is not all there. */
  #readCommand(): boolean | Error {
    const input = this.#input;
    const start = this.#position;
    let lineFeed = start;
    while (lineFeed < input.length && input[lineFeed] !== LF) lineFeed++;
    const end = lineFeed > start && input[lineFeed - 1] === CR ? lineFeed - 1 : lineFeed;
    if (end - start > LONGEST_COMMAND) return new Error('Command line too long');
    if (lineFeed === input.length) return false;
    this.#position = lineFeed + 1;
    this.#isWaiting = true;
    this.dialogue.obey(input.toString('utf8', start, end), this.#next);
    return true;
  }

  /**
   * RFC 5321 section 4.5.2. Only CRLF, a dot and CRLF end a message, and only a dot before another
   * is dropped. False if the end is still to come.
   */
  #readData(data: IncomingData): boolean {
    const input = this.#input;
    const start = this.#position;
    let recent = this.#recent;
    // Up to the first line that starts with a dot, which is mostly the last, the bytes stay as they are.
    const plainEnd =
      input[start] === DOT ? start : input.indexOf(DOT_LINE, start) + 1 || input.length;
    let at = Math.max(start, plainEnd - 2);
    let kept = at;
    let isEnd = false;
    for (; at < input.length; at++) {
      const byte = input[at] as number;
      if (byte === DOT && (recent & 0xff) === LF && at >= plainEnd) {
        const next = input[at + 1];
        if (next === undefined || (next === CR && at + 2 === input.length)) break;
        isEnd = recent === CRLF && next === CR && input[at + 2] === LF;
        if (isEnd) break;
        if (next === DOT) at++;
      }
      input[kept++] = byte;
      recent = ((recent << 8) | byte) & 0xffff;
    }
    if (kept > start) data.write(input.subarray(start, kept));
    this.#recent = recent;
    this.#position = isEnd ? at + 3 : at;
    if (!isEnd) return false;
    this.#data = undefined;
    this._dataMode = false;
    this.#isWaiting = true;
    data.end();
    return true;
  }
}
