/** What an index is given of a document, and what it is asked of a query. */
import type { Phrase, Query } from './query.js';

/** Opens a document and ends each passage, so that no phrase runs from the subject into the text. */
export const BREAK = '¶';
/** The only term of a long document, which is thus a candidate in every search. */
export const LONG = '∞';

/** These keep each write short, and a tsvector under its megabyte. The sizes are in characters. */
const LONGEST_INDEXED = 1_000_000;
const MOST_DISTINCT_WORDS = 10_000;
const LARGEST_VOCABULARY = 150_000;

/** Of a query's phrases, and of each one's words. More would not make the candidates much fewer. */
const MOST_ASKED = 16;

export function isLong(document: string): boolean {
  if (document.length > LONGEST_INDEXED) return true;
  if (document.length < 2 * MOST_DISTINCT_WORDS) return false;
  const vocabulary = [...new Set(document.split(' '))];
  return vocabulary.length > MOST_DISTINCT_WORDS || vocabulary.join('').length > LARGEST_VOCABULARY;
}

/** A query of bounded size that finds all that this one does. It always requires something. */
export function loosened({ required, excluded }: Query): Query {
  const opening = (phrase: Phrase) => phrase.split(' ', MOST_ASKED).join(' ');
  return {
    required: required.length === 0 ? [BREAK] : required.slice(0, MOST_ASKED).map(opening),
    excluded: excluded.filter((phrase) => opening(phrase) === phrase).slice(0, MOST_ASKED),
  };
}
