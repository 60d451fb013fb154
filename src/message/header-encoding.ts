/** Writes a header field that any reader decodes to the text it was given. */
import { libmime } from '../system/libraries.js';
import { parseAddresses } from './addresses.js';

const FOLD_AT = 76;
/** RFC 5322 section 2.1.1 allows 998; the rest is room for the field's name. */
const LONGEST_WORD = 900;
/** Short enough that the first word of a long field name still fits RFC 2047's 76 columns. */
const ENCODED_WORD_LENGTH = 52;

const ADDRESS_FIELD = /^(resent-)?(from|sender|to|cc|bcc|reply-to)$/i;

export const holdsAddresses = (name: string): boolean => ADDRESS_FIELD.test(name);

export const isFieldName = (name: string): boolean => /^[!-9;-~]{1,76}$/.test(name);

/** Line breaks and other controls become blanks, so a value cannot start another field. */
export const singleLine = (text: string): string =>
  text.replace(/[\x00-\x1f\x7f-\x9f\u2028\u2029]+/g, ' ');

/** The field's bytes, a character for each, folded with LF and without a final line end. */
export function encodeField(name: string, value: string): string {
  const text = singleLine(value).trim().toWellFormed();
  const encoded = holdsAddresses(name) ? encodeAddresses(text) : encodeText(text);
  return Buffer.from(fold(`${name}: ${encoded}`)).toString('latin1');
}

const needsEncoding = (word: string) => word.length > LONGEST_WORD || /[^ -~]|=\?/.test(word);

/** Encodes from the first word that needs it to the last: blanks between such words are lost. */
function encodeText(text: string): string {
  const words = text.split(' ');
  const first = words.findIndex(needsEncoding);
  if (first < 0) return / {100}/.test(text) ? encodeWord(text) : text;
  const last = words.findLastIndex(needsEncoding);
  const encoded = encodeWord(words.slice(first, last + 1).join(' '));
  return [...words.slice(0, first), encoded, ...words.slice(last + 1)].join(' ');
}

const encodeWord = (text: string) => libmime().encodeWord(text, 'B', ENCODED_WORD_LENGTH);

/** Only names may be encoded (RFC 2047 section 5); an address stays as it is (RFC 6532). */
function encodeAddresses(text: string): string {
  if (!/[^ -~]/.test(text) && text.split(' ').every(({ length }) => length <= LONGEST_WORD)) {
    return text;
  }
  const mailboxes = parseAddresses(text);
  if (mailboxes.length === 0) return encodeText(text);
  const written = mailboxes.map(({ name, address }) => {
    if (name === '') return address;
    const phrase = needsEncoding(name) ? encodeWord(name) : `"${name.replace(/["\\]/g, '\\$&')}"`;
    return `${phrase} <${address}>`;
  });
  return written.join(', ');
}

function fold(field: string): string {
  const [name = '', first = '', ...words] = field.split(/(?<=[^ ])(?= )/);
  const lines: string[] = [];
  let line = name + first;
  for (const word of words) {
    if (line.length + word.length > FOLD_AT) {
      lines.push(line);
      line = '';
    }
    line += word;
  }
  return [...lines, line].join('\n');
}
