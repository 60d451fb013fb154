/** RFC 2047. */
import libmime from 'libmime';

export const decodeWords = (text: string): string =>
  text.includes('=?') ? libmime.decodeWords(text) : text;
