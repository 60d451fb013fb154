import { distance } from 'fastest-levenshtein';
import { EvaluationError } from '../values.js';
import { hasAstral } from './code-points.js';

/** The work is the product of the lengths, and cannot be interrupted. */
const LARGEST_PRODUCT = 2 ** 28;

export function editDistance(a: string, b: string): number {
  if (a.length * b.length > LARGEST_PRODUCT) {
    throw new EvaluationError('the texts are too long for an edit distance');
  }
  if (!hasAstral(a) && !hasAstral(b)) return distance(a, b);
  // The library counts UTF-16 units, so each character of the shorter text is given one of its
  // own. The longer text's other characters match nothing, and can share a unit.
  const alphabet = [...new Set(a.length < b.length ? a : b)];
  const units = new Map(alphabet.map((known, index) => [known, String.fromCharCode(index + 1)]));
  const respell = (text: string) => Array.from(text, (known) => units.get(known) ?? '\0').join('');
  return distance(respell(a), respell(b));
}
