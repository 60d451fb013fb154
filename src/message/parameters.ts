/** The parameters of Content-Type and Content-Disposition (RFC 2045 section 5.1, RFC 2231). */
import { decodeText } from './charset.js';
import { HEADER_FALLBACK } from './encoded-words.js';
import { readEnclosed } from './structured.js';
import { decodePercents } from './transfer-encoding.js';

export type Parameters = Readonly<Record<string, string | undefined>>;

interface Section {
  readonly index: number;
  readonly isEncoded: boolean;
  readonly value: string;
}

/** By lower-case name. The first of a repeated name wins, and RFC 2231's form over the plain one. */
export function parseParameters(field: string): Parameters {
  const parameters = Object.create(null) as Record<string, string>;
  const sectioned = new Map<string, Section[]>();
  for (const [written, value] of pairsOf(field)) {
    const [, name = written, index] = /^([^*]+)\*(\d*)\*?$/.exec(written) ?? [];
    if (index === undefined) {
      parameters[name] ??= value;
      continue;
    }
    const sections = sectioned.get(name) ?? [];
    sections.push({ index: Number(index), isEncoded: written.endsWith('*'), value });
    sectioned.set(name, sections);
  }
  for (const [name, sections] of sectioned) parameters[name] = joinSections(sections);
  return parameters;
}

/** Semicolons go missing, and so do the quotes around values with blanks in them. */
function* pairsOf(field: string): Generator<[name: string, value: string]> {
  const opening = /(?<=[;\s"])([\w*.-]+)\s*=\s*/g;
  for (let found; (found = opening.exec(field));) {
    const name = (found[1] ?? '').toLowerCase();
    const start = opening.lastIndex;
    if (field[start] === '"') {
      const { text, end } = readEnclosed(field, start);
      opening.lastIndex = end;
      yield [name, text];
    } else {
      const ending = /^(file)?name/.test(name) ? /;|$/g : /;|\s\(|\s[\w.-]+=|$/g;
      ending.lastIndex = start;
      opening.lastIndex = ending.exec(field)?.index ?? field.length;
      yield [name, field.slice(start, opening.lastIndex).trim()];
    }
  }
}

/** Bytes are joined before they are decoded, since a character may be split between sections. */
function joinSections(sections: readonly Section[]): string {
  const ordered = sections.toSorted((a, b) => a.index - b.index);
  const [first] = ordered;
  const [prefix = '', charset] = (first?.isEncoded && /^([^']*)'[^']*'/.exec(first.value)) || [];
  let text = '';
  let encoded = '';
  const flush = () => decodeText(decodePercents(encoded), charset, HEADER_FALLBACK);
  for (const section of ordered) {
    if (section.isEncoded) {
      encoded += section.value.slice(section === first ? prefix.length : 0);
    } else {
      text += flush() + section.value;
      encoded = '';
    }
  }
  return text + flush();
}
