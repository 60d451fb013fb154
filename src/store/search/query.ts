/** What a person types into a search. Any text at all is a query. */
import { wordsIn } from './words.js';

/** Words that follow one another, with a blank between them. Most phrases have one. */
export type Phrase = string;

export interface Query {
  readonly required: readonly Phrase[];
  readonly excluded: readonly Phrase[];
}

/** Phones and word processors change the quotes that are typed. An open quote ends with the text. */
const QUOTES = '"“”„«»「」＂';
const TERM = new RegExp(
  String.raw`((?<!\S)-)?(?:[${QUOTES}]([^${QUOTES}]*)[${QUOTES}]?|([^\s${QUOTES}]+))`,
  'g',
);

/** A term with punctuation in it, such as an address, is the phrase of its words. */
export function parseQuery(text: string): Query {
  const [required, excluded] = [new Set<Phrase>(), new Set<Phrase>()];
  for (const [, minus, quoted, bare] of text.matchAll(TERM)) {
    const phrase = wordsIn(quoted ?? bare ?? '').join(' ');
    if (phrase !== '') (minus ? excluded : required).add(phrase);
  }
  return { required: [...required], excluded: [...excluded] };
}

/** Such a query finds nothing, so that `message delete --search "$UNSET"` deletes nothing. */
export const isEmpty = ({ required, excluded }: Query): boolean =>
  required.length + excluded.length === 0;

/** As it stands in a document. */
export const padded = (phrase: Phrase): string => ` ${phrase} `;

export function matches({ required, excluded }: Query, document: string): boolean {
  const occurs = (phrase: Phrase) => document.includes(padded(phrase));
  return required.every(occurs) && !excluded.some(occurs);
}
