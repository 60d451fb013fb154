/** Bytes to text, for mail whose labels are aliased, wrong or missing. */
import { isAscii, isUtf8 } from 'node:buffer';
import iconv from 'iconv-lite';

/** Senders who name the first mean the second, which extends it. */
const SUPERSETS = new Map([
  ['iso-8859-1', 'windows-1252'],
  ['latin1', 'windows-1252'],
  ['gb2312', 'gb18030'],
  ['gbk', 'gb18030'],
]);

const SEVEN_BIT = /^(iso-?2022|.*utf-?7|utf-?16|utf-?32)/;

export function decodeText(bytes: Buffer, label: string | undefined, fallback: string): string {
  const declared = label?.trim().toLowerCase() ?? '';
  if (isAscii(bytes) && !SEVEN_BIT.test(declared)) return bytes.toString('latin1');
  if (declared.startsWith('iso-2022-jp')) return new TextDecoder('iso-2022-jp').decode(bytes);
  const charset = SUPERSETS.get(declared) ?? declared;
  if (!/^(us-)?ascii$|^utf-?8$/.test(charset) && iconv.encodingExists(charset)) {
    return iconv.decode(bytes, charset);
  }
  return isUtf8(bytes) ? bytes.toString() : iconv.decode(bytes, fallback);
}
