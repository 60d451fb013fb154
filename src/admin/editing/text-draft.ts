/** A draft that is text in an editor, and no file: what the filters would be with it. */
import type { Config } from '../../config/schema.js';
import type { FilterFile } from '../../filters/load/filter-files.js';
import type { Filter, FilterSet } from '../../filters/load/filter-set.js';
import { loadFilters } from '../../filters/load/load-filters.js';
import { diagnose } from '../../filters/load/warnings.js';
import { decodeSource } from '../../source/decode.js';
import { type Diagnostic, SourceError, type Span } from '../../source/diagnostic.js';
import { encodeLike } from '../../source/encode.js';
import { toYamlItem } from '../../source/yaml-edit.js';
import type { Store } from '../../store/store.js';
import { displayWidth } from '../../system/libraries.js';
import { InvalidError } from '../errors.js';
import { presentFiles } from '../filters/live.js';
import {
  applyDraft,
  assertUnchanged,
  draftOf,
  draftOfLines,
  EXAMPLE,
  placeInDraft,
  type Scope,
} from './draft.js';
import { fileAt } from './edits.js';
import { FilterText } from './filter-text.js';

/** With a span if it is in the draft. */
export type PlacedDiagnostic = Diagnostic & { readonly span?: Span };

/** What diagnostics call the draft, in place of a file's name. */
const DRAFT = 'the draft';

/** A follower with nothing to follow has none, so that a draft can be its first. */
export const presentSet = async (config: Config, store: Store): Promise<FilterSet> =>
  loadFilters(config, { files: await presentFiles(config, store), lint: false });

/** What the scope holds now, or an example for a new filter. */
export function textOfDraft(set: FilterSet, scope: Scope): string {
  const example = (name: string) => draftOfLines(toYamlItem({ name, ...EXAMPLE }));
  if (scope.kind === 'file')
    return decodeSource(scope.path, fileAt(set.files, scope.path).bytes).text;
  return (draftOf(set, scope) ?? example(scope.name)).toString();
}

export class TextDraft {
  readonly #text: string;

  /** With `original`, the draft applies only while its scope still holds that text. */
  constructor(
    private readonly scope: Scope,
    text: string,
    private readonly original?: string,
  ) {
    this.#text = text.replace(/\r\n?/g, '\n');
  }

  /** As the command that makes the same edit would record it. Throws if a new one is not YAML. */
  get cause(): string {
    const { scope } = this;
    if (scope.kind !== 'new')
      return `filter edit ${scope.kind === 'file' ? scope.path : scope.name}`;
    const { entries } = this.#placing(
      () => new FilterText({ path: DRAFT, bytes: Buffer.from(this.#text) }),
    );
    const names = entries
      .map((entry) => (Object(entry) as { name?: unknown }).name)
      .filter((name) => typeof name === 'string' || typeof name === 'number');
    return `filter add ${names.join(', ')}`;
  }

  /** The files as they would be. Throws a SourceError if the draft is not YAML. */
  applyTo(set: FilterSet): FilterFile[] {
    const { scope, original } = this;
    if (original !== undefined) assertUnchanged(set, scope, this.#asFile(set, original).bytes);
    return this.#placing(() => applyDraft(set, scope, this.#asFile(set)));
  }

  /** Throws a SourceError, with its places in the draft, unless the set would be valid. */
  validSet(config: Config, present: FilterSet): FilterSet {
    const edited = loadFilters(config, { files: this.applyTo(present), lint: false });
    if (edited.errors.length > 0) throw new SourceError(this.place(edited));
    return edited;
  }

  /** Never throws for what the draft holds. */
  check(config: Config, present: FilterSet) {
    let files: FilterFile[];
    try {
      files = this.applyTo(present);
    } catch (error) {
      return { valid: false, filters: [], diagnostics: this.#diagnosticsOf(error) };
    }
    const edited = loadFilters(config, { files });
    const [own, diagnosed] = [this.filtersIn(edited), diagnose(edited)];
    const warnings = [
      ...own.flatMap((filter) => diagnosed.get(filter) ?? []),
      ...edited.foreign.flatMap(({ file, warning }) => (this.#isOfFile(file) ? warning : [])),
    ].filter(({ severity }) => severity !== 'error');
    return {
      valid: edited.errors.length === 0,
      filters: own.map(({ name }) => name),
      diagnostics: this.place(edited, [...edited.errors, ...warnings]),
    };
  }

  /** Those of the edited set that the draft defines. */
  filtersIn(edited: FilterSet): Filter[] {
    if (this.scope.kind === 'file')
      return edited.filters.filter(({ file }) => this.#isOfFile(file));
    const text = new FilterText(this.#asFile(edited));
    return edited.filters.filter(({ name }) => text.indexOf(name) >= 0);
  }

  place(edited: FilterSet, diagnostics = edited.errors): PlacedDiagnostic[] {
    const { scope } = this;
    const { bytes } =
      scope.kind === 'file' ? fileAt(edited.files, scope.path) : this.#asFile(edited);
    const placed = placeInDraft(edited, { path: DRAFT, bytes }, diagnostics);
    return placed.map((found) => this.#withSpan(found));
  }

  #placing<Result>(work: () => Result): Result {
    try {
      return work();
    } catch (error) {
      if (!(error instanceof SourceError)) throw error;
      throw new SourceError(error.diagnostics.map((found) => this.#withSpan(found)));
    }
  }

  #isOfFile(path: string): boolean {
    return this.scope.kind === 'file' && this.scope.path === path;
  }

  /** A whole file keeps its encoding and its line ends. */
  #asFile({ files }: FilterSet, text = this.#text): FilterFile {
    const { scope } = this;
    const model = scope.kind === 'file' ? fileAt(files, scope.path).bytes : undefined;
    return { path: DRAFT, bytes: model ? encodeLike(model, text) : Buffer.from(text) };
  }

  #diagnosticsOf(error: unknown): readonly PlacedDiagnostic[] {
    if (error instanceof SourceError) return error.diagnostics;
    if (!(error instanceof InvalidError)) throw error;
    const start = { file: DRAFT, line: 1, column: 1, excerpt: '\n^' };
    return [this.#withSpan({ severity: 'error', message: error.message, ...start })];
  }

  /** A diagnostic counts characters up to its start, and shows its length in columns of carets. */
  #withSpan(found: Diagnostic): PlacedDiagnostic {
    if (found.file !== DRAFT) return found;
    const lines = this.#text.split('\n');
    const lineStart = lines
      .slice(0, found.line - 1)
      .reduce((sum, line) => sum + line.length + 1, 0);
    const characters = Array.from(lines[found.line - 1] ?? '');
    const before = characters.splice(0, found.column - 1).join('');
    const start = Math.min(lineStart + before.length, this.#text.length);
    let [end, width] = [start, /\^*$/.exec(found.excerpt)?.[0].length ?? 0];
    for (const character of characters) {
      if (width <= 0) break;
      width -= displayWidth(character);
      end += character.length;
    }
    return { ...found, span: { start, end } };
  }
}
