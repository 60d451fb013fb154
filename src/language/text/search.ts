/** Tests of one text against any of several needles, globs or patterns. */
import type { CallSite, Declaration, Operand } from '../declaration.js';
import type { Evaluate } from '../frame.js';
import { guarded } from '../guard.js';
import type { Pools } from '../workspace.js';
import { fold } from './fold.js';
import type { Haystack } from './haystack.js';
import type { Form } from './needle-pool.js';
import { Pattern, type PatternOptions } from './pattern.js';
import { type Coercion, haystackOf, prepared } from './prepare.js';
import { escapeRegex } from './regex-syntax.js';
import type { Pool } from './prefilter.js';
import { sieveFor } from './sieve.js';

interface Test {
  readonly holds: (haystack: Haystack) => boolean;
  /** Set if the needle was written as a regular expression. */
  readonly pattern?: Pattern;
  /** Adds to a pool the needle or pattern that a text must have for the test to hold. */
  readonly enter?: (pools: Pools) => readonly [Pool, entry: number | undefined];
}

export interface Searcher {
  (needle: string): Test;
  /** Set if a test can hold only where its needle, as it stands, is in this form of the text. */
  readonly form?: Form;
}

/** Whether any needle is found. Null needles are skipped; null if the text or every needle is null. */
export function search(
  call: CallSite,
  subject: Operand,
  needles: readonly Operand[],
  searcher: Searcher,
  coerce?: Coercion,
): Evaluate {
  const { read, shared } = haystackOf(call, subject, coerce);
  const { workspace } = call;
  const prefilter = workspace?.prefilter;
  const probes = needles.map((): number | undefined => undefined);
  const tests = needles.map((operand, index) => {
    const make = (needle: string, isLiteral: boolean) => {
      const { holds, enter, pattern } = searcher(needle);
      if (isLiteral && pattern) warnOfPattern(call, operand, pattern);
      if (!isLiteral || !workspace || !shared || !enter) return holds;
      const [pool, entry] = enter(workspace.pools(shared.id));
      if (entry !== undefined) probes[index] = prefilter?.probe(shared.texts, pool, entry);
      return holds;
    };
    return prepared(call, operand, make, coerce);
  });
  const evaluate: Evaluate = (frame) => {
    const haystack = read(frame);
    let result: false | null = null;
    for (let index = 0; index < probes.length; index++) {
      const probe = probes[index];
      // Asked even of a null text, so that later filters know the answer.
      const isPossible = probe === undefined || prefilter?.mayMatch(probe, frame);
      if (haystack === null) continue;
      if (isPossible) {
        const holds = tests[index]?.(frame);
        if (!holds) continue;
        if (haystack.search(holds)) return true;
      }
      result = false;
    }
    return result;
  };
  const item = needles.length === 1 ? needles[0]?.listItem : undefined;
  if (item && shared && subject.column?.item !== item && searcher.form) {
    return Object.assign(evaluate, { sieve: { item, narrow: sieveFor(read, searcher.form) } });
  }
  const isGuarded = probes.every((probe) => probe !== undefined);
  return guarded(evaluate, isGuarded ? { premises: [], probes } : undefined);
}

/** Whether the text is one of the literals; null if it is no text. Undefined if it is not shared. */
export function among(
  call: CallSite,
  subject: Operand,
  literals: readonly string[],
): Evaluate | undefined {
  const { read, shared } = haystackOf(call, subject);
  if (!call.workspace || !shared) return undefined;
  const { prefilter } = call.workspace;
  const pool = call.workspace.pools(shared.id).literals;
  const set = new Set(literals);
  const probe = prefilter.probe(shared.texts, pool, pool.add(set));
  const evaluate: Evaluate = (frame) => {
    const haystack = read(frame);
    const isPossible = prefilter.mayMatch(probe, frame);
    return haystack && isPossible && set.has(haystack.text);
  };
  return guarded(evaluate, { premises: [], probes: [probe] });
}

/** Only Manitou's dialect promises Perl's meaning. In the others, RE2's is the right one. */
export function warnOfPattern(call: CallSite, { span }: Operand, pattern: Pattern): void {
  const departure = call.dialect.loose ? pattern.departureFromPerl() : undefined;
  if (departure) call.warn(span, departure.message, departure.hint);
}

/** The `build` of a function that takes a text and then its needles. */
export const searching = (searcher: Searcher, coerce?: Coercion) => (call: CallSite) =>
  search(call, call.arg(0), call.args.slice(1), searcher, coerce);

type Relation = (text: string, needle: string) => boolean;

export const equals: Relation = (text, needle) => text === needle;
export const contains: Relation = (text, needle) => text.includes(needle);
const startsWith: Relation = (text, needle) => text.startsWith(needle);
const endsWith: Relation = (text, needle) => text.endsWith(needle);

/** The `enter` of a test that can hold only if the needle occurs in that form of the text. */
const needing =
  (needle: string, form: Form): Test['enter'] =>
  (pools) => [pools[form], pools[form].add(needle)];

/** The relation must imply that the text contains the needle. */
export function substring(relation: Relation, ignoreCase: boolean): Searcher {
  const form: Form = ignoreCase ? 'folded' : 'text';
  const searcher: Searcher = (written) => {
    const needle = ignoreCase ? fold(written) : written;
    return {
      holds: (haystack) => relation(ignoreCase ? haystack.folded : haystack.text, needle),
      enter: needing(needle, form),
    };
  };
  return Object.assign(searcher, { form });
}

export const PLAIN_RELATIONS = { equals, contains, prefix: startsWith, suffix: endsWith };

type Search = Required<Pick<Declaration, 'compares' | 'build'>>;

/** These three give the `build` of a function that searches its first argument, and describe it. */
export const forText = (relation: keyof typeof PLAIN_RELATIONS, ignoreCase: boolean): Search => ({
  compares: { relation, ignoreCase },
  build: searching(substring(PLAIN_RELATIONS[relation], ignoreCase)),
});

export const forGlob = (options: { ignoreCase: boolean; singles?: boolean }): Search => ({
  compares: { relation: 'glob', ignoreCase: options.ignoreCase },
  build: searching(glob(options)),
});

export const forPattern = (options: PatternOptions): Search => ({
  compares: { relation: 'pattern', ignoreCase: options.ignoreCase, anchor: options.anchor },
  build: searching(regex(options)),
});

export function regex(options: PatternOptions): Searcher {
  return (source) => {
    const pattern = new Pattern(source, options);
    return {
      pattern,
      holds: (haystack) => pattern.test(haystack),
      enter: ({ patterns }) => [patterns, patterns.add(pattern)],
    };
  };
}

/** `*` is any run of characters, and where `singles` is set `?` is any one. */
export function glob({ ignoreCase = false, singles = false }): Searcher {
  return (written) => {
    const source = ignoreCase ? fold(written) : written;
    const pieces = source.split('*');
    if (!singles || !source.includes('?')) {
      const longest = pieces.reduce((best, piece) => (piece.length > best.length ? piece : best));
      return {
        holds: (haystack) => hasInOrder(ignoreCase ? haystack.folded : haystack.text, pieces),
        enter: needing(longest, ignoreCase ? 'folded' : 'text'),
      };
    }
    const expression = pieces
      .map((piece) => piece.split('?').map(escapeRegex).join('.'))
      .join('.*');
    const pattern = new Pattern(expression, { anchor: 'whole', dotAll: true, ignoreCase });
    return { holds: (haystack) => pattern.test(haystack) };
  };
}

/** Each piece is taken at its earliest place. That never loses a match, so there is no backtracking. */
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
