/** The links of a body: anchors, and URLs that are written out. */
import { parseDomain } from './domain.js';
import { MOST_LINKS } from './limits.js';
import type { Problems } from './problems.js';
import { parseUrl, type Url } from './url.js';

export interface Link {
  readonly href: string;
  /** What an anchor shows. Absent for a URL that is written out. */
  readonly text?: string;
  readonly isVisible: boolean;
}

const WRITTEN_OUT = /\b(?:(?:https?|ftp):\/\/|mailto:|(?<![@./-])www\.)[^\s<>"]+/gi;

/** Stops just past the limit, so that `distinctLinks` can tell. */
export function findLinks(text: string): Link[] {
  // This is asked of every line, and `matchAll` copies its pattern first.
  if (!/:\/\/|mailto:|www\./i.test(text)) return [];
  const found = new Set<string>();
  for (const [written] of text.matchAll(WRITTEN_OUT)) {
    if (found.add(withoutPunctuation(written)).size > MOST_LINKS) break;
  }
  return Array.from(found, (href) => ({ href, isVisible: true }));
}

/** A closing bracket is the sentence's unless the URL opened one. */
function withoutPunctuation(url: string): string {
  const trailing = `.,;:!?'*”’»${url.includes('(') ? '' : ')'}${url.includes('[') ? '' : ']'}`;
  let end = url.length;
  while (trailing.includes(url.charAt(end - 1))) end--;
  return url.slice(0, end);
}

/** The first of each pair of target and shown text. */
export function distinctLinks(links: readonly Link[], problems: Problems): Link[] {
  const distinct = new Map<string, Link>();
  for (const link of links) {
    const key = `${link.href}\0${link.text ?? link.href}`;
    if (distinct.has(key)) continue;
    if (distinct.size === MOST_LINKS) {
      problems.add(`only the first ${MOST_LINKS} links were read`);
      break;
    }
    distinct.set(key, link);
  }
  return [...distinct.values()];
}

export const targetOf = ({ href }: Link): Url => parseUrl(href, /^www\./i.test(href));

/** The URL that the link's text spells, if that is all it does. */
export function shownUrlOf({ text = '' }: Link): Url | undefined {
  if (text === '' || /\s/.test(text)) return undefined;
  const url = parseUrl(text, true);
  if (url.host === undefined) return undefined;
  if (url.scheme !== undefined) return url;
  return url.username === undefined && parseDomain(url.host).isValid ? url : undefined;
}
