/** Drafts: a filter or a file, copied out of the set for a person to edit, and then put back. */
import { isDeepStrictEqual } from 'node:util';
import type { Diagnostic } from '../../source/diagnostic.js';
import type { FilterFile } from '../../filters/load/filter-files.js';
import type { FilterSet } from '../../filters/load/filter-set.js';
import { ConflictError, InvalidError } from '../errors.js';
import { noSuchFilter } from '../filters/find.js';
import { withFile } from './file-changes.js';
import { addFilters, fileAt, findPlace, type Position, replaceFilter } from './edits.js';
import { FilterText } from './filter-text.js';

export type Scope =
  | { readonly kind: 'new'; readonly name: string; readonly position: Position }
  | { readonly kind: 'filter'; readonly name: string }
  | { readonly kind: 'file'; readonly path: string };

/** What a new filter starts from. */
export const EXAMPLE = { when: 'subject contains "example"', actions: [{ tag: 'example' }] };

/** A draft is a filter file, whatever its scope. */
export const draftOfLines = (lines: string): Buffer => Buffer.from(`filters:\n${lines}`);

/** The filter alone, or its whole file if that is a Sublime rule, is broken or has YAML aliases. */
export function scopeOf(set: FilterSet, name: string): Scope {
  const place = findPlace(set, name);
  if (place) {
    const isListed = place.index !== undefined && !place.text.hasAliases;
    return isListed ? { kind: 'filter', name } : { kind: 'file', path: place.path };
  }
  const isBroken = (path: string) =>
    set.unreadable.some((entry) => entry.name === undefined && entry.file === path);
  const broken = set.files.find(({ path, bytes }) => isBroken(path) && bytes.includes(name));
  if (!broken) throw noSuchFilter(set, name);
  return { kind: 'file', path: broken.path };
}

/** What the set has in the scope now. */
export function draftOf(set: FilterSet, scope: Scope): Buffer | undefined {
  if (scope.kind === 'file') return fileAt(set.files, scope.path).bytes;
  if (scope.kind === 'new') return undefined;
  const { text, index } = findPlace(set, scope.name) ?? {};
  return text && index !== undefined ? draftOfLines(text.linesOf(index)) : undefined;
}

/** Throws a ConflictError if the scope no longer holds what the draft was started from. */
export function assertUnchanged(set: FilterSet, scope: Scope, original: Buffer): void {
  if (scope.kind === 'new' || isDeepStrictEqual(draftOf(set, scope), original)) return;
  const message = `the ${scope.kind} was changed while your editor was open`;
  throw new ConflictError(message, { kind: 'stale-draft' });
}

export function applyDraft(set: FilterSet, scope: Scope, draft: FilterFile): FilterFile[] {
  if (scope.kind === 'file') return withFile(set.files, { ...draft, path: scope.path });
  const { body, entries } = new FilterText(draft);
  if (entries.length === 0) {
    const about = { kind: 'not-a-filter-list', file: draft.path } as const;
    throw new InvalidError(`${draft.path} has no filter under "filters:"`, about);
  }
  if (scope.kind === 'new') return addFilters(set, body, scope.position);
  return replaceFilter(set, scope.name, body);
}

const linesOf = ({ bytes }: FilterFile) => bytes.toString().split(/\r?\n/);
const indentOf = (line = '') => line.search(/\S|$/);

/**
 * Moves diagnostics to their places in the draft. The file that they name was never written, and
 * has the draft's filters among others, perhaps indented otherwise.
 */
export function placeInDraft(
  edited: FilterSet,
  draft: FilterFile,
  diagnostics = edited.errors,
): Diagnostic[] {
  const whole = linesOf(draft);
  const heading = whole.findIndex((line) => /^\s*["']?filters\b/.test(line));
  const first = whole.findIndex((line, index) => index > heading && line.trim() !== '');
  const drafted = whole.slice(first, whole.findLastIndex((line) => line.trim() !== '') + 1);
  return diagnostics.map((found) => {
    const file = edited.files.findLast(({ path }) => `/${found.file}`.endsWith(`/${path}`));
    if (file?.bytes.equals(draft.bytes)) return { ...found, file: draft.path };
    const lines = file ? linesOf(file) : [];
    const offset = drafted.findIndex((_line, index) =>
      drafted.every((line, at) => lines[found.line - 1 - index + at]?.trim() === line.trim()),
    );
    if (offset < 0) return found;
    const column = found.column + indentOf(drafted[offset]) - indentOf(lines[found.line - 1]);
    return { ...found, file: draft.path, line: first + offset + 1, column: Math.max(1, column) };
  });
}
