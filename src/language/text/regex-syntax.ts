/** Rewrites a pattern so that RE2 reads it as its author meant. */

const TOKEN =
  /\\Q[^]*?(?:\\E|$)|\\[pPx]\{[^}]*\}|\\[^]|\[:\^?[a-z]+:\]|\[\^?\]?|\(\?[a-z-]+[:)]|[^]/gu;

const WORD = String.raw`\p{L}\p{M}\p{N}_`;
const SPACE = String.raw`\s\x0b\x{85}\p{Z}`;
const PERL_CLASSES = new Map([['\\h', String.raw`\t\p{Zs}`]]);
const UNICODE_CLASSES = new Map([
  ['\\w', WORD],
  ['\\s', SPACE],
]);

interface Token {
  readonly text: string;
  readonly inClass: boolean;
}

export const escapeRegex = (text: string): string => text.replace(/[\\^$.*+?()[\]{}|-]/g, '\\$&');

function tokenize(source: string): Token[] {
  let inClass = false;
  return (source.match(TOKEN) ?? []).map((text) => {
    const token = { text, inClass };
    if (inClass) inClass = !(text === ']' || /^\[\^?\]$/.test(text));
    else inClass = /^\[\^?\]?$/.test(text);
    return token;
  });
}

/** The `re2` package rewrites JavaScript's syntax blindly, inside `\Q..\E` and classes too. */
function protect({ text, inClass }: Token): string {
  if (text.startsWith('\\Q')) return escapeRegex(text.slice(2).replace(/\\E$/, ''));
  return inClass && text.startsWith('(') ? `\\${text}` : text;
}

export const fromRe2 = (source: string): string => tokenize(source).map(protect).join('');

/**
 * Perl's reading, for tests of whether a pattern matches: `$` also holds before a final newline.
 * With `unicode`, so are `\w`, `\s`, and `\b` at either end of a branch, where it need not be empty.
 */
export function fromPerl(source: string, unicode: boolean): string {
  const tokens = tokenize(source);
  const isMultiline = tokens.some(({ text, inClass }) => !inClass && /^\(\?[a-z]*m/.test(text));
  const classOf = (text: string) =>
    PERL_CLASSES.get(text) ?? (unicode ? UNICODE_CLASSES.get(text) : undefined);
  let depth = 0;
  const rewritten = tokens.map((token, index) => {
    const { text, inClass } = token;
    const members = classOf(text);
    if (members !== undefined) return inClass ? members : `[${members}]`;
    if (text === '\\e') return '\\x1b';
    if (inClass) return protect(token);
    if (text.startsWith('(') && !text.endsWith(')')) depth++;
    if (text === ')') depth--;
    const excluded = /^\\[A-Z]$/.test(text) ? classOf(text.toLowerCase()) : undefined;
    if (excluded !== undefined) return `[^${excluded}]`;
    if (text === '\\Z' || (text === '$' && !isMultiline)) return '(?:\\n?\\z)';
    if (text === '\\b' && unicode && depth === 0) return wordEdge(tokens, index);
    return protect(token);
  });
  return rewritten.join('');
}

function wordEdge(tokens: readonly Token[], index: number): string {
  const before = tokens[index - 1]?.text ?? '|';
  const after = tokens[index + 1]?.text ?? '|';
  const isLetter = (text: string) => /^[\p{L}\p{N}]$/u.test(text);
  if (before === '|' && isLetter(after)) return `(?:\\A|[^${WORD}])`;
  if (after === '|' && isLetter(before)) return `(?:\\z|[^${WORD}])`;
  return '\\b';
}
