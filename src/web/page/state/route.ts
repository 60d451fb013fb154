/**
 * Where the user is. All of it is in the URL's fragment, such as `#/messages?status=held`, so it can
 * be shared, outlasts a login, needs nothing of a proxy, and stays out of its log.
 */
import { useLayoutEffect } from 'preact/hooks';
import { Shared, useShared } from './shared.js';

export interface Route {
  readonly path: readonly string[];
  readonly query: URLSearchParams;
}

type Parameter = string | number | boolean | readonly string[] | null | undefined;
export type Parameters = Readonly<Record<string, Parameter>>;

/** A list repeats its key, and what is empty is left out. */
export function queryString(parameters: Parameters): string {
  const pairs = Object.entries(parameters).flatMap(([key, values]) =>
    [values ?? []].flat().flatMap((value) => (value === '' ? [] : [[key, String(value)]])),
  );
  return pairs.length === 0 ? '' : `?${new URLSearchParams(pairs).toString()}`;
}

export const link = (path: readonly (string | number)[], parameters: Parameters = {}): string =>
  `#/${path.map((part) => encodeURIComponent(String(part).toWellFormed())).join('/')}${queryString(parameters)}`;

/** The present place, with some parameters changed. */
export function linkWith(changes: Parameters): string {
  const { path, query } = parse(current.value);
  const present = Object.fromEntries([...query.keys()].map((key) => [key, query.getAll(key)]));
  return link(path, { ...present, ...changes });
}

function parse(fragment: string): Route {
  const [, path = '', query = ''] = /^#?([^?]*)\??(.*)$/s.exec(fragment) ?? [];
  return { path: path.split('/').filter(Boolean).map(decode), query: new URLSearchParams(query) };
}

function decode(part: string): string {
  try {
    return decodeURIComponent(part);
  } catch {
    return part;
  }
}

const current = new Shared(location.hash);
export const useRoute = (): Route => parse(useShared(current));

let hasEdits = false;

export const mayLeave = (): boolean =>
  !hasEdits || confirm('Your changes are not saved. Leave them?');

export function navigate(to: string, { replace = false } = {}): void {
  if (to === current.value || !mayLeave()) return;
  history[replace ? 'replaceState' : 'pushState'](null, '', to);
  current.set(location.hash);
}

/** Asks before the edits are left: by a link, by Back, or by closing the tab. */
export function useLeaveWarning(isNeeded: boolean): void {
  useLayoutEffect(() => {
    hasEdits = isNeeded;
    return () => (hasEdits = false);
  }, [isNeeded]);
}

export function followHistory(): void {
  current.set(location.hash);
  addEventListener('hashchange', () => {
    if (location.hash === current.value) return;
    if (mayLeave()) current.set(location.hash);
    else history.pushState(null, '', current.value);
  });
  addEventListener('beforeunload', (event) => {
    if (hasEdits) event.preventDefault();
  });
  // A link asks before it is followed, so that a refusal leaves nothing in the history.
  addEventListener('click', (event) => {
    const anchor = (event.target as Element).closest('a[href^="#/"]:not([target])');
    if (!anchor || event.ctrlKey || event.metaKey || event.shiftKey || event.altKey) return;
    event.preventDefault();
    navigate(anchor.getAttribute('href') ?? '');
  });
}
