/** The way that a message came, from its trace fields (RFC 5321 section 4.4). */
import { type Domain, parseDomain } from './domain.js';
import type { HeaderBlock, HeaderField } from './header-block.js';
import { readEnclosed } from './structured.js';

export interface PlacedField {
  readonly field: HeaderField;
  /** From the bottom of the header. */
  readonly position: number;
}

export interface Hop {
  /** 0 is nearest the sender. */
  readonly index: number;
  /** Bottom first. */
  readonly fields: PlacedField[];
  received?: HeaderField;
}

const isReceived = ({ key }: HeaderField) => key === 'received' || key === 'x-received';

/** Each Received owns the fields above it. The first also owns what the sender wrote below it. */
export function hopsOf(header: HeaderBlock): Hop[] {
  let hop: Hop = { index: 0, fields: [] };
  const hops = [hop];
  for (const [position, field] of header.named.reverse().entries()) {
    if (isReceived(field)) {
      if (hop.received) hops.push((hop = { index: hops.length, fields: [] }));
      hop.received = field;
    }
    hop.fields.push({ field, position });
  }
  return hops;
}

export type ReceivedClauses = Partial<Record<string, string>>;

/** By keyword: from, by, via, with, id and for. Comments stay in the clause that they follow. */
export function parseReceived(raw: string): ReceivedClauses {
  const clauses: ReceivedClauses = {};
  const landmark = /[(;]|(?<![^\s)])(from|by|via|with|id|for)\s|$/gi;
  let open: { keyword: string; start: number } | undefined;
  for (let found; (found = landmark.exec(raw));) {
    if (found[0] === '(') {
      landmark.lastIndex = readEnclosed(raw, found.index).end;
      continue;
    }
    if (open) clauses[open.keyword] ??= raw.slice(open.start, found.index).trim();
    if (found[1] === undefined) break;
    open = { keyword: found[1].toLowerCase(), start: landmark.lastIndex };
  }
  return clauses;
}

/** The text of all Received fields, oldest first. */
export const traceOf = (header: HeaderBlock): string =>
  header
    .all('received')
    .map(({ raw }) => raw)
    .reverse()
    .join('\n');

/** The valid domains in a text, in order and without repeats. */
export function findDomains(text: string): Domain[] {
  const words = text.toLowerCase().match(/[\w.+=@-]+/g) ?? [];
  const names = words
    .filter((word) => word.includes('.'))
    .map((word) => word.slice(Math.max(word.lastIndexOf('@'), word.lastIndexOf('=')) + 1))
    .map((name) => name.replace(/\.$/, ''));
  return Array.from(new Set(names), parseDomain).filter(({ isValid }) => isValid);
}
