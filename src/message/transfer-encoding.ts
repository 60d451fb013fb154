/** Transfer encodings (RFC 2045 section 6), with the damage that they pick up on the way. */
import type { Problems } from './problems.js';
import { decodeQuotedPrintable } from './quoted-printable.js';
import { decodeUuencoded } from './uuencode.js';

export type TransferEncoding = 'none' | 'base64' | 'quoted-printable' | 'uuencode';

const STANDARD_NAME = /^(?:[78][ -]?bits?|binary|base64|quoted-printable|(?:x-)?uue(?:ncode)?|)$/;
const USUAL_NAMES = new Map(
  ['', '7bit', '8bit', 'base64', 'quoted-printable'].map((name) => [name, encodingNamed(name)]),
);

/** Takes the value of each Content-Transfer-Encoding field. The first one counts. */
export function transferEncodingOf(
  fields: readonly string[],
  problems?: Problems,
): TransferEncoding {
  const usual = fields.length <= 1 && USUAL_NAMES.get(fields[0] ?? '');
  if (usual) return usual;
  const names = fields.map((field) =>
    field
      .replace(/\([^()]*\)/g, '')
      .trim()
      .toLowerCase(),
  );
  const encoding = encodingNamed(names[0] ?? '');
  if (!names.every((name) => STANDARD_NAME.test(name))) {
    problems?.add('a transfer encoding is unknown or misspelt');
  }
  if (names.some((name) => encodingNamed(name) !== encoding)) {
    problems?.add('a part has two transfer encodings');
  }
  return encoding;
}

function encodingNamed(name: string): TransferEncoding {
  if (/^"?base-?64/.test(name)) return 'base64';
  if (/^"?quoted.printable/.test(name)) return 'quoted-printable';
  return /^"?(?:x-)?uue/.test(name) ? 'uuencode' : 'none';
}

export function decodeTransfer(
  encoded: Buffer,
  encoding: TransferEncoding,
  problems: Problems,
): Buffer {
  switch (encoding) {
    case 'base64':
      return decodeBase64(encoded.toString('latin1'), problems);
    case 'quoted-printable':
      return decodeQuotedPrintable(encoded, problems);
    case 'uuencode':
      return decodeUuencoded(encoded, problems);
    case 'none':
      return encoded;
  }
}

const DAMAGED_BASE64 = 'base64 goes on after its padding, where mail programs differ';
/** Some programs show such a part as it is. */
const STARTS_WITH_TEXT = /^\s{0,100}[^\n]{0,200}\S [^\s=]/;

/** List servers append a footer after the padding: as another block, or as text, which is dropped. */
export function decodeBase64(encoded: string, problems?: Problems): Buffer {
  const decoded = Buffer.alloc(Math.ceil(encoded.length * 0.75));
  let length = 0;
  let previous = '';
  if (STARTS_WITH_TEXT.test(encoded)) problems?.add('a part labelled as base64 starts with text');
  for (const { 0: block, index } of encoded.matchAll(/[^=]+/g)) {
    if (length > 0 && /[^A-Za-z0-9+/\s]|\w \w/.test(block)) {
      if (isFooter(encoded.slice(index))) problems?.remark('text after base64 was left out');
      else problems?.add(DAMAGED_BASE64);
      break;
    }
    if (!/\S/.test(block)) continue;
    if (previous !== '' && !isPadded(previous)) problems?.add(DAMAGED_BASE64);
    // Node would take these two for digits of the URL alphabet, and shift all that follows.
    length += decoded.write(block.replace(/[-_]/g, ''), length, 'base64');
    previous = encoded.slice(index, index + block.length + 2);
  }
  return decoded.subarray(0, length);
}

const digitsOf = (base64: string) => base64.replace(/[^A-Za-z0-9+/]+/g, '');

/** Whether the block has the padding that its length calls for. Some decoders skip any other. */
function isPadded(block: string): boolean {
  const end = block.indexOf('=');
  const spare = digitsOf(block.slice(0, end)).length % 4;
  return spare === 0 || spare === 3 || (spare === 2 && block[end + 1] === '=');
}

/** A footer stands apart, and a decoder that goes on through it finds no word there. */
function isFooter(tail: string): boolean {
  if (!/^\s*\n(?:\r?\n|--|__)/.test(tail.slice(0, 100))) return false;
  const decoded = tail.split('=', 100).map((block) => Buffer.from(digitsOf(block), 'base64'));
  return decoded.length < 100 && !/[a-z]{6}/i.test(Buffer.concat(decoded).toString('latin1'));
}

/** Percent escapes, as in URLs. Any other character stands for its UTF-8. */
export function decodePercents(encoded: string): Buffer {
  const bytes = Buffer.from(encoded).toString('latin1');
  const byteOf = (_escape: string, hex: string) => String.fromCharCode(parseInt(hex, 16));
  return Buffer.from(bytes.replace(/%([0-9a-f]{2})/gi, byteOf), 'latin1');
}
