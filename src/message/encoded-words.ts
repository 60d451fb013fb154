/**
 * RFC 2047, read as mail programs read it: a word may touch other text or hold blanks, and a
 * character may be split between two words.
 */
import { decodeText } from './charset.js';
import { decodeBase64, decodeQuotedPrintable } from './transfer-encoding.js';

/** For 8-bit text in a header that nothing explains. It is Manitou's choice. */
export const HEADER_FALLBACK = 'iso-8859-15';

// A stray "?" may stand in the text, but not "=?": no search runs on past the next word.
export const ENCODED_WORD = /=\?([^?\s]*)\?([bq])\?([^?]*(?:(?<!=)\?(?!=)[^?]*)*)\?=/gi;

/** Words in one charset and encoding, with only blanks between them. */
interface Run {
  readonly charset: string;
  readonly isBase64: boolean;
  readonly texts: string[];
}

export function decodeWords(text: string): string {
  if (!text.includes('=?')) return text;
  const pieces: (string | Run)[] = [];
  let run: Run | undefined;
  let position = 0;
  for (const match of text.matchAll(ENCODED_WORD)) {
    const [word, label = '', encoding = '', encoded = ''] = match;
    const between = text.slice(position, match.index);
    if (!run || /[^ \t]/.test(between)) {
      pieces.push(between);
      run = undefined;
    }
    // RFC 2231 section 5 lets a language follow the charset.
    const charset = label.toLowerCase().replace(/\*.*/s, '');
    const isBase64 = encoding.toLowerCase() === 'b';
    if (run?.charset !== charset || run.isBase64 !== isBase64) {
      pieces.push((run = { charset, isBase64, texts: [] }));
    }
    run.texts.push(encoded);
    position = match.index + word.length;
  }
  pieces.push(text.slice(position));
  return pieces.map((piece) => (typeof piece === 'string' ? piece : decodeRun(piece))).join('');
}

function decodeRun({ charset, isBase64, texts }: Run): string {
  const bytes = isBase64
    ? decodeBase64(texts.map(padded).join(''))
    : decodeQuotedPrintable(Buffer.from(texts.join('').replaceAll('_', ' ')));
  return decodeText(bytes, charset, HEADER_FALLBACK);
}

/** Tells a word that lacks its padding, whose spare bits are zero, from one cut in mid-group. */
function padded(base64: string): string {
  const ending = base64.slice(base64.length - (base64.length % 4));
  return /^.[AQgw]$|^..[AEIMQUYcgkosw048]$/.test(ending) ? `${base64}=` : base64;
}
