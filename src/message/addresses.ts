/** Address lists (RFC 5322 sections 3.4 and 4.4). Names are decoded after the list is split. */
import { composed } from '../source/composed.js';
import { isAtSign, type Token, tokenize } from './address-tokens.js';
import { decodeWords } from './encoded-words.js';
import { LONGEST_ADDRESS_LIST } from './limits.js';

export interface Mailbox {
  /** Empty if there is none. */
  readonly name: string;
  readonly address: string;
}

/** Most fields are one plain mailbox, which needs no tokens. */
const [WORDS, ADDRESS] = [String.raw`[\w.'-]+(?: [\w.'-]+)*`, String.raw`[\w.+-]+@[\w.-]+`];
/** Printable, but without a quote, a backslash or the "=" of an encoded word. */
const QUOTED_WORDS = String.raw`[!#-<>-[\]-~]+(?: [!#-<>-[\]-~]+)*`;
const PLAIN_MAILBOX = new RegExp(
  String.raw`^(?:(?:"(${QUOTED_WORDS})" ?|(${WORDS}) )?<(${ADDRESS})>|(${ADDRESS})(?: \((${WORDS})\))?)$`,
);
const LONGEST_PLAIN = 200;

/** The members of a group stand in its place. */
export const parseAddresses = (raw: string): Mailbox[] =>
  parseMailboxes(raw).filter(({ address }) => address !== '');

/** As `parseAddresses`, but a name without an address is kept, as is that of an empty group. */
export function parseMailboxes(raw: string): Mailbox[] {
  if (raw === '') return [];
  const plain = raw.length < LONGEST_PLAIN && PLAIN_MAILBOX.exec(raw);
  if (plain) {
    return [{ name: plain[1] ?? plain[2] ?? plain[5] ?? '', address: plain[3] ?? plain[4] ?? '' }];
  }
  const mailboxes = splitList(raw.slice(0, LONGEST_ADDRESS_LIST)).flatMap((mailbox) => {
    // Some scripts encode the address along with the name.
    const isWhollyEncoded = mailbox.address === '' && raw.endsWith('?=');
    return isWhollyEncoded && mailbox.name.includes('@') ? splitList(mailbox.name) : mailbox;
  });
  return mailboxes.map(({ name, address }) => ({
    name: composed(name),
    address: composed(address),
  }));
}

function splitList(raw: string): Mailbox[] {
  const mailboxes: Mailbox[] = [];
  /** Words without an address, which may yet prove to be the "Doe" of `Doe, Jo <jo@x>`. */
  let stray: Token[] = [];
  let entry: Token[] = [];
  /** The name of the open group, until it gets a member. */
  let emptyGroup: Token[] = [];
  const finish = (separator: string) => {
    if (entry.some(isWord)) emptyGroup = [];
    const hasAngle = entry.some(({ kind }) => kind === 'angle');
    const isStray = !hasAngle && !entry.some(isAtSign);
    const joinsStray = hasAngle && entry[0]?.kind !== 'angle' && stray.length > 0;
    if (!joinsStray && stray.length > 0) mailboxes.push(...mailboxesOf(stray));
    const tokens = joinsStray ? [...stray, COMMA, ...entry] : entry;
    stray = isStray && separator === ',' ? entry : [];
    if (stray !== entry) for (const mailbox of mailboxesOf(tokens)) mailboxes.push(mailbox);
    entry = [];
    if (separator === ';' && emptyGroup.length > 0) {
      mailboxes.push({ name: phraseOf(emptyGroup.splice(0)), address: '' });
    }
  };
  const tokens = tokenize(raw);
  const lastGroupEnd = tokens.findLastIndex(
    ({ kind, text }) => kind === 'separator' && text === ';',
  );
  for (const [index, token] of tokens.entries()) {
    if (token.kind !== 'separator') entry.push(token);
    else if (token.text !== ':') finish(token.text);
    // With no semicolon to close a group, a colon belongs to a name, as in `Re: help <a@x>`.
    else if (index > lastGroupEnd && tokens.at(-1)?.kind === 'angle') entry.push(token);
    else emptyGroup = entry.splice(0).filter(isWord);
  }
  finish(';');
  return mailboxes.filter(({ name, address }) => name !== '' || address !== '');
}

const COMMA: Token = { kind: 'separator', text: ',', source: ',', followsBlank: false };

const isWord = ({ kind }: Token) => kind !== 'comment';

/** One mailbox, or several if the commas between bare addresses were left out. */
function mailboxesOf(tokens: readonly Token[]): Mailbox[] {
  const words = tokens.filter(isWord);
  const comment = () => phraseOf(tokens.filter(({ kind }) => kind === 'comment'));
  // Of several, the last is the one that mail programs reply to.
  const angle = words.findLast(({ kind }) => kind === 'angle');
  if (angle) {
    const name = phraseOf(words.filter((word) => word !== angle)) || comment();
    return [{ name, address: insideAngles(angle.text) }];
  }
  const runs = words.some(isAtSign) ? joinedAtDots(unbrokenRuns(words)) : unbrokenRuns(words);
  const addresses = runs.filter((run) => run.some(isAtSign));
  const others = runs.filter((run) => !run.some(isAtSign)).flat();
  if (addresses.length > 0) {
    const name = phraseOf(others) || comment();
    return addresses.map((run) => ({ name, address: addressOf(run) }));
  }
  // A local user, such as root.
  const isUser = runs.length === 1 && others.every(({ kind }) => kind === 'atom');
  if (isUser && !addressOf(others).includes('=?')) {
    return [{ name: comment(), address: addressOf(others) }];
  }
  return [{ name: phraseOf(others), address: '' }];
}

/** Blanks part words, except around the "@" of an address. */
function unbrokenRuns(words: readonly Token[]): Token[][] {
  const runs: Token[][] = [];
  for (const word of words) {
    const run = runs.at(-1);
    if (run && (!word.followsBlank || isAtSign(word) || run.at(-1)?.text === '@')) {
      run.push(word);
    } else runs.push([word]);
  }
  return runs;
}

/** RFC 5322 section 4.4 allows blanks around the dots of an address: `ann . lee@example . org`. */
function joinedAtDots(runs: readonly Token[][]): Token[][] {
  const joined: { tokens: Token[]; hasAtSign: boolean }[] = [];
  for (const tokens of runs) {
    const previous = joined.at(-1);
    const hasAtSign = tokens.some(isAtSign);
    const before = atomText(previous?.tokens.at(-1));
    // In `Jo Doe Jr. jo@example.org`, the dot ends a name.
    const endsName = joined.length > 1 && !previous?.hasAtSign && previous?.tokens.length === 1;
    const isDotted = atomText(tokens[0]).startsWith('.') || (before.endsWith('.') && !endsName);
    if (previous && isDotted && !(hasAtSign && previous.hasAtSign)) {
      for (const token of tokens) previous.tokens.push(token);
      previous.hasAtSign ||= hasAtSign;
    } else joined.push({ tokens, hasAtSign });
  }
  return joined.map(({ tokens }) => tokens);
}

/** A dot within quotes joins nothing. */
const atomText = (token: Token | undefined) => (token?.kind === 'atom' ? token.text : '');

/** Without comments, and without a source route. */
function insideAngles(angle: string): string {
  const inside = angle.replace(/^<|>$/g, '');
  const bare = /[\s("]/.test(inside) ? addressOf(tokenize(inside).filter(isWord)) : inside;
  return bare.replace(/^(?:,*@[^:]*:|mailto:)/i, '');
}

function addressOf(tokens: readonly Token[]): string {
  const spell = (token: Token) => {
    const { kind, text } = token;
    if (isAtSign(token)) return text.replace(/\s/g, '');
    return kind === 'quoted' && !/^[\w.+-]+$/.test(text)
      ? `"${text.replace(/["\\]/g, '\\$&')}"`
      : text;
  };
  return tokens.map(spell).join('');
}

function phraseOf(tokens: readonly Token[]): string {
  const phrase = tokens.map(({ text, followsBlank }) => (followsBlank ? ` ${text}` : text));
  return decodeWords(phrase.join('').trim());
}
