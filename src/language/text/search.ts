/** Tests of one text against any of several needles, globs or patterns. */
import type { CallSite, Operand } from '../declaration.js';
import type { Evaluate } from '../frame.js';
import { fold } from './fold.js';
import { type Coercion, type Haystack, haystackOf } from './haystack.js';
import { Pattern, type PatternOptions } from './pattern.js';
import type { PatternPool } from './pattern-pool.js';
import { prepared } from './prepare.js';
import { escapeRegex } from './regex-syntax.js';

export type Test = (haystack: Haystack) => boolean;

/** The pool is given only for a literal, whose pattern is known before any message. */
export type Searcher = (needle: string, pool?: PatternPool) => Test;

/** Null if the text is null or every needle is; other null needles are passed over. */
export function search(
  call: CallSite,
  subject: Operand,
  needles: readonly Operand[],
  searcher: Searcher,
  coerce?: Coercion,
): Evaluate {
  const { id, read } = haystackOf(call, subject, coerce);
  const pool = id === undefined ? undefined : call.workspace?.pool(id);
  const make = (needle: string, isLiteral: boolean) =>
    searcher(needle, isLiteral ? pool : undefined);
  const tests = needles.map((needle) => prepared(call, needle, make, coerce));
  return (frame) => {
    const haystack = read(frame);
    if (haystack === null) return null;
    let result: false | null = null;
    for (const prepare of tests) {
      const test = prepare(frame);
      if (test === null) continue;
      if (test(haystack)) return true;
      result = false;
    }
    return result;
  };
}

/** The `build` of a function that takes a text and then its needles. */
export const searching = (searcher: Searcher, coerce?: Coercion) => (call: CallSite) =>
  search(call, call.arg(0), call.args.slice(1), searcher, coerce);

type Relation = (text: string, needle: string) => boolean;

export const equals: Relation = (text, needle) => text === needle;
export const contains: Relation = (text, needle) => text.includes(needle);
export const startsWith: Relation = (text, needle) => text.startsWith(needle);
export const endsWith: Relation = (text, needle) => text.endsWith(needle);

export function substring(relation: Relation, ignoreCase: boolean): Searcher {
  return (needle) => {
    if (!ignoreCase) return (haystack) => relation(haystack.text, needle);
    const folded = fold(needle);
    return (haystack) => relation(haystack.folded, folded);
  };
}

export function regex(options: PatternOptions): Searcher {
  return (source, pool) => {
    const pattern = new Pattern(source, options);
    return pool ? pool.add(pattern) : (haystack) => pattern.test(haystack);
  };
}

/** `*` is any run of characters, and where `singles` is set `?` is any one. */
export function glob({ ignoreCase = false, singles = false }): Searcher {
  return (written) => {
    const source = ignoreCase ? fold(written) : written;
    const textOf = (haystack: Haystack) => (ignoreCase ? haystack.folded : haystack.text);
    const pieces = source.split('*');
    if (!singles || !source.includes('?'))
      return (haystack) => hasInOrder(textOf(haystack), pieces);
    const expression = pieces
      .map((piece) => piece.split('?').map(escapeRegex).join('.'))
      .join('.*');
    const pattern = new Pattern(expression, { anchor: 'whole', dotAll: true, ignoreCase });
    return (haystack) => pattern.test(haystack);
  };
}

/** Taking the first place for each piece never rules out a match, so nothing is tried twice. */
function hasInOrder(text: string, pieces: readonly string[]): boolean {
  const first = pieces[0] ?? '';
  const last = pieces.at(-1) ?? '';
  if (pieces.length === 1) return text === first;
  if (!text.startsWith(first) || !text.endsWith(last)) return false;
  let position = first.length;
  for (let index = 1; index < pieces.length - 1; index++) {
    const piece = pieces[index] ?? '';
    const found = text.indexOf(piece, position);
    if (found < 0) return false;
    position = found + piece.length;
  }
  return position <= text.length - last.length;
}
