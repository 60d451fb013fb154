/** Indexes the header fields in a message's bytes. Nothing is decoded until it is asked for. */
import { isUtf8 } from 'node:buffer';
import { composed } from '../source/composed.js';
import { decodeHeaderText, extendsAscii } from './charset.js';
import { decodeWords } from './encoded-words.js';
import { LARGEST_HEADER } from './limits.js';
import { Problems } from './problems.js';

const BYTE_ORDER_MARK = '\xef\xbb\xbf';
// RFC 5322 section 4.5 allows blanks before the colon.
const FIELD_NAME = /[!-9;-~]+(?=[ \t]*:)/y;
/** How far into the body a charset is sought: enough for the header of its first part. */
const CHARSET_REACH = 4096;
/** In bytes. */
const USUAL_HEADER = 4096;
const [TAB, LF, CR, SPACE] = [0x09, 0x0a, 0x0d, 0x20];

export class HeaderField {
  /** The name in lower case. */
  readonly key: string;
  #raw: string | undefined;
  #value: string | undefined;
  #isAscii = true;

  /**
   * @param name As written; empty for a line that is no field.
   * @param wire The field's bytes with its line ends, a character for each byte.
   * @param bodyCharset The charset to try for 8-bit text that is not UTF-8.
   */
  constructor(
    readonly name: string,
    readonly wire: string,
    private readonly bodyCharset?: () => string | undefined,
  ) {
    this.key = name.toLowerCase();
  }

  /** Unfolded, with its encoded words as they are. */
  get raw(): string {
    if (this.#raw === undefined) {
      const written = this.wire.slice(this.wire.indexOf(':') + 1);
      const isFolded = written.indexOf('\n') < written.length - 1;
      const unfolded = isFolded ? written.replace(/\r?\n[ \t]/g, ' ') : written;
      this.#isAscii = !/[\x1b\x80-\xff]/.test(unfolded);
      this.#raw = (this.#isAscii ? unfolded : this.#decodeBytes(unfolded)).trim();
    }
    return this.#raw;
  }

  /** Decoded and composed. */
  get value(): string {
    const { raw } = this;
    return (this.#value ??=
      this.#isAscii && !raw.includes('=?') ? raw : composed(decodeWords(raw)));
  }

  #decodeBytes(unfolded: string): string {
    const bytes = Buffer.from(unfolded, 'latin1');
    return decodeHeaderText(bytes, isUtf8(bytes) ? undefined : this.bodyCharset?.());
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

  get isBase64(): boolean {
    return /base-?64/i.test(this.first('content-transfer-encoding')?.raw ?? '');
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
  /** Why a mail program may find fields that are not in `block`. */
  readonly problems: Problems;
}

export function indexHeader(bytes: Buffer): IndexedHeader {
  const lines = headerLines(bytes);
  const isTruncated = lines.length > LARGEST_HEADER;
  const text = isTruncated ? lines.slice(0, lines.lastIndexOf('\n', LARGEST_HEADER) + 1) : lines;
  let start = text.startsWith(BYTE_ORDER_MARK) ? BYTE_ORDER_MARK.length : 0;
  if (text.startsWith('From ', start) && nameAt(text, start) === '') start = lineEnd(text, start);

  let declared: { charset: string | undefined } | undefined;
  const bodyCharset = () => (declared ??= { charset: firstCharset(bytes, text.length) }).charset;
  const fields: HeaderField[] = [];
  let lastFieldEnd = start;
  for (let position = start; position < text.length;) {
    let next = lineEnd(text, position);
    while (isBlank(text.charCodeAt(next))) next = lineEnd(text, next);
    const name = nameAt(text, position);
    fields.push(new HeaderField(name, text.slice(position, next), bodyCharset));
    if (name !== '') lastFieldEnd = next;
    position = next;
  }
  if (lastFieldEnd === start) fields.length = 0;
  const end = fields.length > 0 ? text.length : start;
  const block = new HeaderBlock(fields);
  // Text straight after the last field is a body whose blank line was left out.
  const lacksBlankLine = lastFieldEnd < end && !block.isBase64;
  const bodyStart = lacksBlankLine ? lastFieldEnd : end + (blankLineAt(bytes, end) ?? 0);
  const problems = new Problems();
  if (isTruncated) problems.add('the header is too large, and was read only in part');
  if (fields.length > 0 && hasBareCr(text)) {
    problems.add('a header has a bare CR, which some mail programs take for a line end');
  }
  const isMarkedField = start === BYTE_ORDER_MARK.length && fields[0]?.key.startsWith('content-');
  if (fields.length === 0 ? namesContentField(text) : isMarkedField) {
    problems.add('a header starts with something that is not a field');
  }
  return { block, start, end, bodyStart, isTruncated, problems };
}

/** Whether a lenient parser could find a MIME field in these lines, which we take for text. */
export const namesContentField = (lines: string): boolean =>
  /content-(?:type|disposition|transfer-encoding)\s*:/i.test(lines);

/** One at the very end hides nothing. A pattern for this would slow the reading of every header. */
function hasBareCr(text: string): boolean {
  let at = text.indexOf('\r');
  while (at >= 0 && text.charCodeAt(at + 1) === LF) at = text.indexOf('\r', at + 2);
  return at >= 0 && at < text.length - 1;
}

function firstCharset(bytes: Buffer, headerEnd: number): string | undefined {
  const opening = bytes.toString('latin1', 0, headerEnd + CHARSET_REACH);
  const label = /[;\s]charset ?= ?["']?([\w.:-]+)/i.exec(opening)?.[1];
  return label !== undefined && extendsAscii(label) ? label : undefined;
}

/** A character for each byte. Of a header that is too large, only some length above the limit. */
function headerLines(bytes: Buffer): string {
  if (blankLineAt(bytes, 0) !== undefined) return '';
  // One search of a text is far quicker than a call into the buffer for each line.
  for (let reach = USUAL_HEADER; ; reach *= 8) {
    const text = bytes.toString('latin1', 0, reach);
    const end = text.search(/\n\r?\n/);
    if (end >= 0) return text.slice(0, end + 1);
    if (reach >= bytes.length || reach > LARGEST_HEADER + 2) return text;
  }
}

/** The length of the empty line that starts here, if one does. */
export function blankLineAt(bytes: Buffer, position: number): number | undefined {
  if (bytes[position] === LF) return 1;
  return bytes[position] === CR && bytes[position + 1] === LF ? 2 : undefined;
}

function nameAt(text: string, position: number): string {
  FIELD_NAME.lastIndex = position;
  return FIELD_NAME.test(text) ? text.slice(position, FIELD_NAME.lastIndex) : '';
}

const lineEnd = (text: string, position: number) => text.indexOf('\n', position) + 1 || text.length;
const isBlank = (code: number) => code === SPACE || code === TAB;
