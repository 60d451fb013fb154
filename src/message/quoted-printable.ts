/** Quoted-printable (RFC 2045 section 6.7). */
import { libqp } from '../system/libraries.js';
import type { Problems } from './problems.js';

const [TAB, LF, CR, SPACE, EQUALS] = [0x09, 0x0a, 0x0d, 0x20, 0x3d];

/** The value of each hexadecimal digit, and -1 for any other byte. */
const DIGITS = Int8Array.from({ length: 256 }, (_, byte) => {
  const value = parseInt(String.fromCharCode(byte), 16);
  return Number.isNaN(value) ? -1 : value;
});

export function decodeQuotedPrintable(encoded: Buffer, problems?: Problems): Buffer {
  if (!encoded.includes(EQUALS)) return encoded;
  return decodeSound(encoded) ?? decodeDamaged(encoded, problems);
}

/** In one pass. Undefined if it has a stray "=", a bare CR or a tab at the end of a line. */
export function decodeSound(encoded: Buffer): Buffer | undefined {
  const decoded = Buffer.allocUnsafe(encoded.length);
  let length = 0;
  for (let at = 0; at < encoded.length; at++) {
    const byte = encoded[at] as number;
    if (byte !== EQUALS) {
      if (byte <= CR && isDamageAt(encoded, at)) return undefined;
      decoded[length++] = byte;
      continue;
    }
    const first = encoded[++at] ?? LF;
    if (first === LF) continue;
    const second = encoded[++at] ?? SPACE;
    if (first === CR && second === LF) continue;
    const value = ((DIGITS[first] as number) << 4) | (DIGITS[second] as number);
    if (value < 0) return undefined;
    decoded[length++] = value;
  }
  return decoded.subarray(0, length);
}

function isDamageAt(encoded: Buffer, at: number): boolean {
  const next = encoded[at + 1];
  if (encoded[at] === CR) return next !== LF;
  return encoded[at] === TAB && (next === undefined || next === CR || next === LF);
}

export function decodeDamaged(encoded: Buffer, problems?: Problems): Buffer {
  const text = encoded.toString('latin1');
  // Relaying turns the bare CR into a line end, and so joins what we read as two words.
  if (/=[ \t]*\r(?!\n)/.test(text)) problems?.add('a soft line break ends in a bare CR');
  // libqp joins the lines first, and finds an escape where other decoders see a stray "=".
  if (/=(?:=[ \t]*\r?\n[\da-f]|[\da-f]=[ \t]*\r?\n)[\da-f]/i.test(text)) {
    problems?.add('a soft line break stands inside an escape');
  }
  // libqp drops blanks at the end of a line, but format=flowed and signature marks depend on them.
  const kept = text.replace(/ (?=\r?\n|$)(?<!=[ \t]+)/g, '=20');
  return libqp().decode(kept);
}
