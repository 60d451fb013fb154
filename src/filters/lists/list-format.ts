/** The text of a list file to its entries. */
import { locate, SourceError, type SourceText } from '../../source/diagnostic.js';

export interface Layout {
  /** `lines` has an entry on each, and `ranked` is `rank,domain`. A number is a column, from 0. */
  readonly entries: 'lines' | 'ranked' | number;
  readonly hasHeader?: boolean;
  /** Host names come from mail in lower case, whatever the list's author typed. */
  readonly isHostnames?: boolean;
}

/** A comma, or what a spreadsheet writes where the comma is the decimal sign. */
const SEPARATOR = /[,;\t]/;
const FIELD = /(?:^|[,;\t]) *(?:"((?:[^"]|"")*)"|([^,;\t]*))/g;
const EMPTY_ROW = /^[\s,;"]*$/;
const RANK = /^\s*\d[\d.,\s]*$/;

/** Blank lines and `#` comments are passed over. Throws a SourceError for a row that does not fit. */
export function* entriesOf(source: SourceText, layout: Layout): Generator<string> {
  const { text } = source;
  let isFirst = true;
  for (let start = 0, end; start < text.length; start = end + 1) {
    end = text.indexOf('\n', start);
    if (end < 0) end = text.length;
    const line = text.slice(start, end).trim();
    if (line === '' || line.startsWith('#')) continue;
    if (layout.entries !== 'lines' && EMPTY_ROW.test(line)) continue;
    const entry = entryIn(line, layout, isFirst);
    isFirst = false;
    if (entry === undefined) throw misfit(source, layout, start, end);
    if (entry !== null) yield layout.isHostnames ? entry.toLowerCase() : entry;
  }
}

/** Null for a header, and undefined for a row that does not fit. */
function entryIn(line: string, layout: Layout, isFirst: boolean): string | null | undefined {
  const { entries, hasHeader } = layout;
  if (isFirst && hasHeader) return null;
  if (entries === 'lines') return line;
  const fields = fieldsOf(line);
  const entry = fields[entries === 'ranked' ? 1 : entries]?.trim() || undefined;
  if (entries !== 'ranked' || RANK.test(fields[0] ?? '')) return entry;
  return isFirst && entry !== undefined && !line.includes('.') ? null : undefined;
}

/** RFC 4180, less the line breaks inside quotes, which no entry has. */
function fieldsOf(line: string): string[] {
  if (!line.includes('"')) return line.split(SEPARATOR);
  return Array.from(
    line.matchAll(FIELD),
    ([, quoted, bare = '']) => quoted?.replaceAll('""', '"') ?? bare,
  );
}

function misfit(source: SourceText, { entries }: Layout, start: number, end: number): SourceError {
  const finding =
    typeof entries === 'number'
      ? { message: `the manifest puts the entry in column ${entries + 1}, and this row has none` }
      : {
          message: 'a row of a CSV list must be "rank,domain", such as "1,example.org"',
          hint: 'a list with one entry on each line goes in a .txt file',
        };
  return new SourceError([locate(source, { severity: 'error', ...finding, span: { start, end } })]);
}
