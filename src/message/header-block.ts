/** Indexes the header fields in a message's bytes. Nothing is decoded until it is asked for. */
import { decodeText } from './charset.js';
import { decodeWords } from './encoded-words.js';

/** Fields past this many bytes are left in the body, unread. */
export const LARGEST_HEADER = 1024 * 1024;

const BYTE_ORDER_MARK = '\xef\xbb\xbf';
// RFC 5322 section 4.5 allows blanks before the colon.
const FIELD_NAME = /([!-9;-~]+)[ \t]*:/y;
const [TAB, LF, CR, SPACE] = [0x09, 0x0a, 0x0d, 0x20];

export class HeaderField {
  /** The name in lower case. */
  readonly key: string;
  #raw: string | undefined;
  #value: string | undefined;

  /**
   * @param name As written; empty for a line that is no field.
   * @param wire The field's bytes with its line ends, a character for each byte.
   */
  constructor(
    readonly name: string,
    readonly wire: string,
  ) {
    this.key = name.toLowerCase();
  }

  /** Unfolded, with its encoded words as they are. */
  get raw(): string {
    if (this.#raw === undefined) {
      const unfolded = this.wire.slice(this.wire.indexOf(':') + 1).replace(/\r?\n[ \t]/g, ' ');
      const text = /[\x80-\xff]/.test(unfolded)
        ? decodeText(Buffer.from(unfolded, 'latin1'), undefined, 'iso-8859-15')
        : unfolded;
      this.#raw = text.trim();
    }
    return this.#raw;
  }

  get value(): string {
    return (this.#value ??= decodeWords(this.raw));
  }
}

export class HeaderBlock {
  constructor(readonly fields: readonly HeaderField[]) {}

  first(name: string): HeaderField | undefined {
    const key = name.toLowerCase();
    return this.fields.find((field) => field.key === key);
  }

  all(name: string): HeaderField[] {
    const key = name.toLowerCase();
    return this.fields.filter((field) => field.key === key);
  }

  /** Every line that is a field. */
  get named(): HeaderField[] {
    return this.fields.filter((field) => field.name !== '');
  }
}

export interface IndexedHeader {
  readonly block: HeaderBlock;
  /** Past any byte order mark and mbox separator, which are no part of the message. */
  readonly start: number;
  /** Where the fields end and the blank line, if there is one, starts. */
  readonly end: number;
  readonly bodyStart: number;
  readonly isTruncated: boolean;
}

export function indexHeader(bytes: Buffer): IndexedHeader {
  const length = headerLength(bytes);
  const isTruncated = length > LARGEST_HEADER;
  const readable = isTruncated ? bytes.lastIndexOf(LF, LARGEST_HEADER) + 1 : length;
  const text = bytes.toString('latin1', 0, readable);
  let start = text.startsWith(BYTE_ORDER_MARK) ? BYTE_ORDER_MARK.length : 0;
  if (text.startsWith('From ', start) && nameAt(text, start) === '') start = lineEnd(text, start);

  const fields: HeaderField[] = [];
  for (let position = start; position < text.length;) {
    let next = lineEnd(text, position);
    while (isBlank(text.charCodeAt(next))) next = lineEnd(text, next);
    fields.push(new HeaderField(nameAt(text, position), text.slice(position, next)));
    position = next;
  }
  if (fields.every((field) => field.name === '')) fields.length = 0;
  const end = fields.length > 0 ? text.length : start;
  const bodyStart = end + (blankLineAt(bytes, end) ?? 0);
  return { block: new HeaderBlock(fields), start, end, bodyStart, isTruncated };
}

function headerLength(bytes: Buffer): number {
  let position = 0;
  while (position <= LARGEST_HEADER && blankLineAt(bytes, position) === undefined) {
    const lineFeed = bytes.indexOf(LF, position);
    if (lineFeed < 0) return bytes.length;
    position = lineFeed + 1;
  }
  return position;
}

/** The length of the empty line that starts here, if one does. */
function blankLineAt(bytes: Buffer, position: number): number | undefined {
  if (bytes[position] === LF) return 1;
  return bytes[position] === CR && bytes[position + 1] === LF ? 2 : undefined;
}

function nameAt(text: string, position: number): string {
  FIELD_NAME.lastIndex = position;
  return FIELD_NAME.exec(text)?.[1] ?? '';
}

const lineEnd = (text: string, position: number) => text.indexOf('\n', position) + 1 || text.length;
const isBlank = (code: number) => code === SPACE || code === TAB;
