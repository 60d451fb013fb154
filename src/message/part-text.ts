/** The text of a part whose label and bytes may disagree about its charset. */
import { isUtf8 } from 'node:buffer';
import { decodeText, extendsAscii, WESTERN } from './charset.js';
import type { Problems } from './problems.js';
import { shiftedCharsetIn } from './shifted-charsets.js';

const FALSE_MARK = 'a byte order mark does not fit its text';
const LOWEST_OF_A_MARK = 0xef;
const WIDE = /utf-?(?:16|32)|ucs-?[24]|^unicode$/i;
const JIS_OR_ISO_2022 = /2022|5022|jis|jp/i;

export function decodePartText(
  content: Buffer,
  label: string | undefined,
  problems: Problems,
): string {
  const markLength = falseMarkLength(content, label ?? '', problems);
  if (isMislabelledAscii(content, label ?? '')) {
    problems.add('a text is not in the charset that it is labelled with');
  }
  if (isDoubtfulUnicode(content, label ?? '')) {
    problems.add('a text labelled as UTF-16 or UTF-7 can be read in two ways');
  }
  if (markLength === 0) return decodeText(content, label, WESTERN);
  // Decoded apart, the bytes of a false mark are ordinary characters.
  const mark = content.toString('latin1', 0, markLength);
  return mark + decodeText(content.subarray(markLength), label, WESTERN);
}

/**
 * Some programs trust a byte order mark and others the label. This reports where that gives
 * different words, and returns the length of the mark if it should be ignored.
 */
function falseMarkLength(content: Buffer, label: string, problems: Problems): number {
  if ((content[0] ?? 0) < LOWEST_OF_A_MARK) return 0;
  const opening = content.toString('hex', 0, 3);
  if (opening === 'efbbbf') {
    const isFalse = !/^(?:utf-?8)?$/i.test(label) && !isUtf8(content);
    if (isFalse || !extendsAscii(label)) problems.add(FALSE_MARK);
    return isFalse ? 3 : 0;
  }
  if (!/^(?:fffe|feff)/.test(opening)) return 0;
  // The mark of UTF-32 starts like that of UTF-16.
  if (content.toString('hex', 0, 4) === 'fffe0000') problems.add(FALSE_MARK);
  if (WIDE.test(label)) {
    const contrary = opening.startsWith('fffe') ? /be$/i : /le$/i;
    if (contrary.test(label) || hasAsciiWord(content, 8)) problems.add(FALSE_MARK);
    return 0;
  }
  const fitsLabel = label !== '' && /[ -\xff]{4}/.test(content.toString('latin1', 2));
  if (!fitsLabel && !hasAsciiWord(content, 3)) return 0;
  problems.add(FALSE_MARK);
  // Real UTF-16 has a zero byte in each blank and line end.
  return content.includes(0) ? 0 : 2;
}

/** Whether we decode as UTF-16 or UTF-7 what other programs decode differently, or not at all. */
function isDoubtfulUnicode(content: Buffer, label: string): boolean {
  if (/utf-?7/i.test(label)) return /\+[A-Z]?[a-z]{6}/.test(content.toString('latin1'));
  if (!WIDE.test(label) || content.length === 0) return false;
  const hasByteOrder =
    /[bl]e$/i.test(label) || /^(?:fffe|(?:0000)?feff)/.test(content.toString('hex', 0, 4));
  return !hasByteOrder || (!content.includes(0) && hasAsciiWord(content, 8));
}

/** Whether bytes that we decode as ISO 2022 are plain words to a program that does not. */
function isMislabelledAscii(content: Buffer, label: string): boolean {
  return !JIS_OR_ISO_2022.test(label) && shiftedCharsetIn(content) !== undefined;
}

const hasAsciiWord = (content: Buffer, length: number) =>
  new RegExp(`[a-z ]{${length}}`, 'i').test(content.toString('latin1'));
