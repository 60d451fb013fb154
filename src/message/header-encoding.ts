/** Writes a header field that any reader decodes to the text it was given. */
import { libmime } from '../system/libraries.js';
import { type Mailbox, parseAddresses } from './addresses.js';

const FOLD_AT = 76;
/** RFC 5322 section 2.1.1 allows 998; the rest is room for the field's name. */
const LONGEST_WORD = 900;
/** Leaves room for the field's name within the 76 columns that RFC 2047 allows a line. */
const ENCODED_WORD_LENGTH = 52;

const ADDRESS_FIELD =
  /^((resent-)?(from|sender|to|cc|bcc|reply-to)|(mail-followup|mail-reply|disposition-notification|return-receipt|errors|delivered)-to|return-path)$/i;

export const holdsAddresses = (name: string): boolean => ADDRESS_FIELD.test(name);

export const isFieldName = (name: string): boolean => /^[!-9;-~]{1,76}$/.test(name);

/** Line breaks and other controls become blanks, so a value cannot start another field. */
export const singleLine = (text: string): string =>
  text.replace(/[\x00-\x1f\x7f-\x9f\u2028\u2029]+/g, ' ');

/** The field as Latin-1 text, one character for each byte, folded with LF and with no final LF. */
export function encodeField(name: string, value: string): string {
  const text = singleLine(value).trim().toWellFormed();
  const encoded = holdsAddresses(name) ? encodeAddresses(text) : encodeText(text);
  return Buffer.from(fold(`${name}: ${encoded}`)).toString('latin1');
}

const needsEncoding = (word: string) => word.length > LONGEST_WORD || /[^ -~]|=\?/.test(word);

/**
 * Encodes everything from the first word that needs it to the last. Encoding word by word would
 * lose blanks, since readers drop those between encoded words.
 */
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
  return mailboxes.map(writeMailbox).join(', ');
}

export const writeMailbox = ({ name, address }: Mailbox): string =>
  name === '' ? writeAddress(address) : `${writeName(name)} <${writeAddress(address)}>`;

export const writeName = (name: string): string =>
  name.split(' ').some(needsEncoding) ? encodeWord(name) : `"${name.replace(/["\\]/g, '\\$&')}"`;

/** Any text becomes one address: the local part is quoted, and what no domain holds becomes "-". */
export function writeAddress(address: string): string {
  const at = address.endsWith('"') ? -1 : address.lastIndexOf('@');
  const written = at < 0 ? address : address.slice(0, at);
  const localPart = /^"(?!.*=\?)[^"<\\]*"$/.test(written)
    ? written
    : writeLocalPart(unquoted(written));
  if (at < 0) return localPart;
  const domain = address.slice(at + 1);
  const isLiteral = /^\[[\w.:]+\]$/.test(domain);
  return `${localPart || '""'}@${isLiteral ? domain : domain.replace(/[^\p{L}\p{M}\p{N}._-]/gu, '-')}`;
}

export const unquoted = (text: string): string => /^"(.*)"$/.exec(text)?.[1] ?? text;

/** Readers disagree on `"`, `\`, `<` and encoded words in a local part, so those are defused by "_". */
export function writeLocalPart(text: string): string {
  const safe = text.replace(/["<\\]|(?<==)\?/g, '_');
  return /[\s(),:;>@[\]]/.test(safe) ? `"${safe}"` : safe;
}

function fold(field: string): string {
  if (field.length <= FOLD_AT) return field;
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
