/** Bytes to text, for mail whose labels are aliased, wrong or missing. */
import { isAscii, isUtf8 } from 'node:buffer';
import { iconv } from '../system/libraries.js';
import { type ShiftedCharset, shiftedCharsetIn, shiftedCharsetNamed } from './shifted-charsets.js';

/** What 8-bit text with no usable label most often is. */
export const WESTERN = 'windows-1252';

/** The same for a header. It is Manitou's choice. */
const HEADER_FALLBACK = 'iso-8859-15';

const BYTE_ORDER_MARKS = new Map([
  ['efbbbf', 'utf-8'],
  ['fffe', 'utf-16le'],
  ['feff', 'utf-16be'],
]);

/** Charsets in which bytes below 128 need not mean ASCII. */
const NOT_ASCII = /utf-?(7|16|32)|ucs-?[24]|^unicode$/;
/** Text that is valid UTF-8 is all but never meant as one of these. */
const SINGLE_BYTE = /^(iso-8859|windows-125|koi8)/;
/** Labels that say nothing of 8-bit text, or that iconv-lite knows but are no charset. */
const UNHELPFUL = /^((us-?)?ascii|ansi_x3.*|utf-?8|base64|hex|binary|)$/;

/** How much of damaged UTF-8 is valid. Double-byte text is often half valid by chance. */
const [HALF, MOSTLY] = [0.5, 0.8];

/** A byte order mark outranks the label. `fallback` is for bytes that nothing else explains. */
export function decodeText(bytes: Buffer, label: string | undefined, fallback: string): string {
  const declared = label?.trim().toLowerCase() ?? '';
  const shifted = shiftedCharsetNamed(declared);
  if (isAscii(bytes)) {
    const actual = shiftedCharsetIn(bytes) ?? shifted;
    if (actual) return actual.decode(bytes.toString('latin1'));
    if (!NOT_ASCII.test(declared)) return bytes.toString('latin1');
  }
  const marked = markedCharset(bytes);
  if (shifted && !marked) return decodeEightBit(bytes, shifted);
  const charset = marked ?? knownCharset(declared);
  const mayBeUtf8 = charset === undefined || charset === 'utf-8' || SINGLE_BYTE.test(charset);
  if (mayBeUtf8 && isUtf8(bytes)) return bytes.toString('utf8', marked ? 3 : 0);
  const actual = charset ?? (isDamagedUtf8(bytes, HALF) ? 'utf-8' : fallback);
  return (actual === WESTERN && asLatin1(bytes)) || iconv().decode(bytes, actual);
}

/** Windows-1252 differs from Latin-1 in 32 bytes, and most text has none of them. */
function asLatin1(bytes: Buffer): string | undefined {
  const text = bytes.toString('latin1');
  return /[\x80-\x9f]/.test(text) ? undefined : text;
}

/** In a header, mail programs take the mark of UTF-16 for two letters unless the label says so too. */
export function decodeHeaderText(bytes: Buffer, label = ''): string {
  const isFalseMark = markedCharset(bytes)?.startsWith('utf-16') && extendsAscii(label);
  if (!isFalseMark) return decodeText(bytes, label, HEADER_FALLBACK);
  return decodeText(Buffer.concat([Buffer.from(' '), bytes]), label, HEADER_FALLBACK).slice(1);
}

/** The label is wrong, or a list has added a footer in UTF-8 to text that it is right for. */
function decodeEightBit(bytes: Buffer, { eightBit, decode }: ShiftedCharset): string {
  if (!isUtf8(bytes) && !isDamagedUtf8(bytes, MOSTLY)) return iconv().decode(bytes, eightBit);
  return bytes.toString('utf8').replace(/[\x00-\x7f]+/g, decode);
}

/** Whether text in this charset could stand in a header, among ASCII. */
export const extendsAscii = (label: string): boolean => !NOT_ASCII.test(label.toLowerCase());

function markedCharset(bytes: Buffer): string | undefined {
  const opening = (length: number) => BYTE_ORDER_MARKS.get(bytes.toString('hex', 0, length));
  return opening(3) ?? opening(2);
}

/**
 * Labels mean what they do in a browser, which takes each for the superset that senders really use.
 * The decoding is left to iconv-lite, since Node 20 reads windows-1252 as Latin-1.
 */
function knownCharset(label: string): string | undefined {
  if (UNHELPFUL.test(label)) return undefined;
  const name = NOT_ASCII.test(label) ? label : browserName(label);
  if (name === 'gbk') return 'gb18030';
  return [name, label.replace(/^x-|-i$/g, '')].find((known) => iconv().encodingExists(known));
}

/** Only labels that a browser knows are kept, so mail cannot make this grow. */
const browserNames = new Map<string, string>();

function browserName(label: string): string {
  try {
    const name = browserNames.get(label) ?? new TextDecoder(label).encoding;
    browserNames.set(label, name);
    return name;
  } catch {
    return label;
  }
}

/** UTF-8 with a character cut short, or with a footer in another charset. */
function isDamagedUtf8(bytes: Buffer, leastValid: number): boolean {
  const wide = bytes.toString('utf8', 0, 65_536).replace(/[\x00-\x7f]+/g, '');
  return wide.replaceAll('\ufffd', '').length >= Math.max(1, wide.length) * leastValid;
}
