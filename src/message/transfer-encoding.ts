/** Base64 and quoted-printable (RFC 2045 section 6), with the damage that they pick up on the way. */

const [TAB, LF, CR, SPACE, EQUALS] = [0x09, 0x0a, 0x0d, 0x20, 0x3d];

export function decodeTransfer(encoded: Buffer, encoding: string): Buffer {
  if (/^"?base-?64/i.test(encoding)) return decodeBase64(encoded.toString('latin1'));
  return /^"?quoted.printable/i.test(encoding) ? decodeQuotedPrintable(encoded) : encoded;
}

/** List servers append a footer after the padding: as another block, or as text, which is dropped. */
export function decodeBase64(encoded: string): Buffer {
  const decoded = Buffer.alloc(Math.ceil(encoded.length * 0.75));
  let length = 0;
  for (const [block] of encoded.matchAll(/[^=]+/g)) {
    if (length > 0 && /[^A-Za-z0-9+/\s]|\w \w/.test(block)) break;
    // Node would take these two for digits of the URL alphabet, and shift all that follows.
    length += decoded.write(block.replace(/[-_]/g, ''), length, 'base64');
  }
  return decoded.subarray(0, length);
}

/** An equals sign that starts neither an escape nor a soft line break stands for itself. */
export function decodeQuotedPrintable(encoded: Buffer): Buffer {
  if (!encoded.includes(EQUALS)) return encoded;
  const decoded = Buffer.alloc(encoded.length);
  let length = 0;
  for (let position = 0; position < encoded.length; position++) {
    let byte = encoded[position] as number;
    if (byte === EQUALS) {
      const escaped = hexDigit(encoded[position + 1]) * 16 + hexDigit(encoded[position + 2]);
      if (Number.isNaN(escaped)) {
        const next = skipBlanks(encoded, position + 1);
        if (next === encoded.length || encoded[next] === LF) {
          position = next;
          continue;
        }
      } else {
        byte = escaped;
        position += 2;
      }
    }
    decoded[length++] = byte;
  }
  return decoded.subarray(0, length);
}

/** Percent escapes, as in RFC 2231 and in URLs. Any other character stands for its UTF-8. */
export function decodePercents(encoded: string): Buffer {
  const bytes = Buffer.from(encoded).toString('latin1');
  const byteOf = (_escape: string, hex: string) => String.fromCharCode(parseInt(hex, 16));
  return Buffer.from(bytes.replace(/%([0-9a-f]{2})/gi, byteOf), 'latin1');
}

function hexDigit(byte = 0): number {
  if (byte >= 0x30 && byte <= 0x39) return byte - 0x30;
  const letter = byte | 0x20;
  return letter >= 0x61 && letter <= 0x66 ? letter - 0x61 + 10 : NaN;
}

function skipBlanks(bytes: Buffer, start: number): number {
  let position = start;
  while (bytes[position] === SPACE || bytes[position] === TAB || bytes[position] === CR) position++;
  return position;
}
