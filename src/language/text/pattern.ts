/** A regular expression from a filter. All run on RE2, in time linear in the text. */
import RE2 from 're2';
import type { Frame } from '../frame.js';
import { EvaluationError } from '../values.js';
import type { Haystack } from './haystack.js';
import { fromPerl, fromRe2 } from './regex-syntax.js';

export interface PatternOptions {
  readonly ignoreCase?: boolean;
  readonly dotAll?: boolean;
  readonly anchor?: 'start' | 'whole';
  readonly perl?: boolean;
}

export interface PatternMatch {
  readonly whole: string;
  readonly groups: readonly string[];
  readonly named: ReadonlyMap<string, string>;
}

const UNSUPPORTED: readonly (readonly [RegExp, string])[] = [
  [/\(\?<?[=!]/, 'look-ahead and look-behind are not available'],
  [/invalid escape sequence: \\[1-9gk]/, 'back-references are not available'],
];

export class Pattern {
  /** With its flags inline, as a set of patterns needs it. */
  readonly source: string;
  readonly #regex: RE2;
  readonly #unicodeSource: string;
  #unicodeRegex: RE2 | undefined;
  #globalRegex: RE2 | undefined;

  /** Throws an EvaluationError if RE2 refuses the pattern. */
  constructor(written: string, { ignoreCase, dotAll, anchor, perl }: PatternOptions) {
    const dress = (source: string) => {
      const anchored = anchor ? `\\A(?:${source})${anchor === 'whole' ? '\\z' : ''}` : source;
      return `${ignoreCase ? '(?i)' : ''}${dotAll ? '(?s)' : ''}${anchored}`;
    };
    const bare = perl ? fromPerl(written, false) : fromRe2(written);
    // Inside the anchors' group, the unbalanced "a)(b" would pass.
    if (anchor) compile(bare);
    this.source = dress(bare);
    this.#regex = compile(this.source);
    this.#unicodeSource = perl ? dress(fromPerl(written, true)) : this.source;
  }

  /** Perl's `\w` is large to compile, and the same as RE2's on the ASCII that most text is. */
  get hasUnicodeForm(): boolean {
    return this.#unicodeSource !== this.source;
  }

  test(haystack: Haystack): boolean {
    if (!this.hasUnicodeForm || haystack.isAscii) return this.#regex.test(haystack.utf8);
    try {
      this.#unicodeRegex ??= compile(this.#unicodeSource);
    } catch {
      // Repeated hundreds of times, a Unicode class outgrows RE2's memory budget.
      this.#unicodeRegex = this.#regex;
    }
    return this.#unicodeRegex.test(haystack.utf8);
  }

  /** As in Go, an empty match directly after another match is left out. */
  *matches({ utf8 }: Haystack, frame: Frame): Generator<PatternMatch> {
    const regex = (this.#globalRegex ??= new RE2(this.source, 'gu'));
    let previousEnd = -1;
    for (let position = 0; position <= utf8.length;) {
      frame.step();
      regex.lastIndex = position;
      const found = regex.exec(utf8);
      if (!found) return;
      const end = found.index + found[0].length;
      if (found[0].length > 0 || end !== previousEnd) {
        const [whole = '', ...groups] = Array.from(found as unknown as Captures, decode);
        const named = Object.entries(found.groups ?? {});
        yield { whole, groups, named: new Map(named.map(([name, got]) => [name, decode(got)])) };
      }
      previousEnd = position = end;
      if (found[0].length === 0) {
        do position++;
        while (((utf8[position] ?? 0) & 0xc0) === 0x80);
      }
    }
  }
}

type Captures = (Buffer | undefined)[];
const decode = (capture: Buffer | undefined) => capture?.toString() ?? '';

function compile(source: string): RE2 {
  try {
    return new RE2(source, 'u');
  } catch (error) {
    const { message } = error as Error;
    const known = UNSUPPORTED.find(([sign]) => sign.test(message))?.[1];
    const cause = known ? `${known}, since patterns run in linear time` : message.slice(0, 200);
    throw new EvaluationError(`bad pattern: ${cause.replace(/\(\?[is]\)/g, '')}`);
  }
}
