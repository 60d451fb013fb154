/**
 * Text as the words that a search compares. Mail and queries are both split here, and the databases
 * get only the result, so no store's own idea of a word or of case can change an answer.
 */
import { hash } from 'node:crypto';

/** The marks that are accents in Latin, Greek and Cyrillic, or vowel points in Hebrew and Arabic. */
const ACCENTS = /(?=\p{M})[\u02ff-\u0700\u1dbf-\u2100\ufe19-\ufe30]/gu;
/** Soft hyphens and their kin, and the Arabic stroke that only stretches a word. */
const INVISIBLE = /[\p{Default_Ignorable_Code_Point}\u0640]/gu;
/** Letters that Unicode does not take apart. */
const PLAIN_LETTERS = new Map(
  Object.entries({ ß: 'ss', æ: 'ae', œ: 'oe', ø: 'o', đ: 'd', ħ: 'h', ı: 'i', ł: 'l', ς: 'σ' }),
);
const ODD_LETTERS = new RegExp(`[${[...PLAIN_LETTERS.keys()].join('')}]`, 'g');

/**
 * These scripts have no blanks between words, or join particles to them as Korean does. Each
 * character is a word, and so a query finds them as a phrase.
 */
const UNSPACED = ['Han', 'Hiragana', 'Katakana', 'Hangul', 'Thai', 'Lao', 'Khmer', 'Myanmar']
  .map((script) => String.raw`\p{sc=${script}}`)
  .join('');
const LETTER = String.raw`[\p{L}\p{N}]`;
const SINGLE = `[[${UNSPACED}ー]&&${LETTER}]`;
const SPACED = `[${LETTER}--${SINGLE}]`;
/** Unbounded, the repetitions would overflow the stack on megabytes without a blank. */
const WORD = new RegExp(
  String.raw`${SPACED}[${SPACED}\p{M}]{0,999}|${SINGLE}\p{M}{0,9}|\p{Emoji_Presentation}`,
  'gv',
);
const ASCII_WORD = /[a-z\d]{1,1000}/g;

/** A longer one is replaced by its hash: an entry of an index must be short. */
const LONGEST_WORD = 64;

const fold = (text: string) =>
  text
    // Taken apart, ™ would become letters of the word before it.
    .replace(/[™℠]/g, ' ')
    .normalize('NFKD')
    .toLowerCase()
    .replace(ACCENTS, '')
    .replace(INVISIBLE, '')
    .replace(ODD_LETTERS, (letter) => PLAIN_LETTERS.get(letter) ?? letter)
    .normalize();

/** In order, in lower case and without accents. No word holds a blank or ASCII punctuation. */
export function wordsIn(text: string): string[] {
  const isAscii = !/[^\0-\x7f]/.test(text);
  const words = isAscii ? text.toLowerCase().match(ASCII_WORD) : fold(text).match(WORD);
  return (words ?? []).map((word) => (word.length > LONGEST_WORD ? hash('sha1', word) : word));
}
