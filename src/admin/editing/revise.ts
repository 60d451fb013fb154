/** The one way in which the filter files are changed: check the edit, save revisions, then write. */
import type { Config } from '../../config/schema.js';
import { fileChanges, type FileChange, kindOf } from './file-changes.js';
import { StagedFiles } from './staged-files.js';
import type { FilterFile } from '../../filters/load/filter-files.js';
import type { Filter, FilterSet } from '../../filters/load/filter-set.js';
import { type Diagnostic, SourceError } from '../../source/diagnostic.js';
import type { Store } from '../../store/store.js';
import { currentUser } from '../../system/processes.js';
import { loadFilters } from '../../filters/load/load-filters.js';
import { strayFilesIn } from '../../filters/load/stray-files.js';
import { diagnose } from '../../filters/load/warnings.js';
import { type FilterTrial, trialJson, tryOnRecentMail, withholdsMost } from './trial.js';
import { ConflictError } from '../errors.js';
import { presentFiles } from '../filters/live.js';

export interface Edit {
  /** Saved with the revision, to say what made it. */
  readonly cause: string;
  /** The default is the user who runs this process. */
  readonly author?: string;
  /** Called again if the files change by hand while its result is being checked. */
  readonly apply: (set: FilterSet) => readonly FilterFile[];
  /**
   * Which errors the edited set may have. `fewer`, the default, allows old errors if the edit
   * mends at least one, so that a broken set can be mended a step at a time.
   */
  readonly errors?: 'none' | 'fewer' | 'any';
  readonly dryRun?: boolean;
  /** Tries the filters that it changes on recent stored mail. */
  readonly isTried?: boolean;
  /** Asked, with no lock held, before saving what would withhold most of that mail. */
  readonly confirm?: (unsaved: Revised) => Promise<boolean>;
  /** Says how to restore a revision. It is left in the directory if a crash cuts the edit short. */
  readonly undoAdvice: (revision: number) => string;
}

export interface Revised {
  readonly before: FilterSet;
  readonly after: FilterSet;
  readonly changes: readonly FileChange[];
  readonly trials?: readonly FilterTrial[];
  /** The new revision and the one that undoes it, if anything was written. */
  readonly saved?: { readonly revision: number; readonly previous: number };
}

/** The set that an edit would have made has errors. */
export class RejectedEdit extends SourceError {
  constructor(
    readonly set: FilterSet,
    /** Whether all of the errors were there before the edit. */
    readonly isBlameless: boolean,
  ) {
    super(set.errors);
  }
}

/** Throws a RejectedEdit, or a ConflictError if `confirm` says no. */
export async function revise(config: Config, store: Store, edit: Edit): Promise<Revised> {
  let confirmed: Revised | undefined;
  for (;;) {
    const revised = await store.revisions.exclusively(async () => {
      for (;;) {
        const checked = await check(config, store, edit, confirmed);
        if (checked.changes.length === 0 || edit.dryRun || isInDoubt(checked)) return checked;
        const saved = await write(config, store, edit, checked);
        if (saved) return { ...checked, saved };
      }
    });
    if (edit.dryRun || !isInDoubt(revised)) return revised;
    if (!(await edit.confirm?.(revised))) {
      throw new ConflictError('the edit was not confirmed', { kind: 'unconfirmed' });
    }
    confirmed = revised;
  }

  function isInDoubt({ trials = [] }: Revised): boolean {
    return edit.confirm !== undefined && trials !== confirmed?.trials && trials.some(withholdsMost);
  }
}

/** The trial of a `confirmed` edit holds for as long as the edit gives the same files. */
async function check(
  config: Config,
  store: Store,
  edit: Edit,
  confirmed?: Revised,
): Promise<Revised> {
  const before = loadFilters(config, { files: await presentFiles(config, store) });
  const files = edit.apply(before);
  const changes = fileChanges(before.files, files);
  if (changes.length === 0)
    return { before, after: before, changes, trials: edit.isTried ? [] : undefined };
  const after = loadFilters(config, { files });
  // A follower has no files in which a set could wait to be mended further.
  assertAcceptable(before, after, config.follow ? 'none' : edit.errors);
  if (!edit.isTried) return { before, after, changes };
  const isConfirmed = confirmed && fileChanges(confirmed.after.files, files).length === 0;
  const trials = isConfirmed
    ? confirmed.trials
    : await tryOnRecentMail(config, store, { before, after });
  return { before, after, changes, trials };
}

/** Undefined, with no file written, if the files have been changed in another way since the check. */
async function write(
  config: Config,
  store: Store,
  edit: Edit,
  { before, after, changes }: Revised,
) {
  const { author = currentUser() } = edit;
  const save = ({ files, errors }: FilterSet, cause: string) =>
    store.revisions.save(files, { author, cause, isValid: errors.length === 0 });
  const activate = () =>
    store.revisions.activate(after.files, { author, cause: edit.cause, isOnDisk: !config.follow });
  const previous = await save(before, `as found before ${edit.cause}`);
  const staged = new StagedFiles(config.filters);
  try {
    if (!config.follow) staged.stage(changes, edit.undoAdvice(previous));
    if (fileChanges(before.files, await presentFiles(config, store)).length > 0) return undefined;
    // Saved before the files change, or the daemon could save them first, under its own cause.
    const revision = await (after.errors.length === 0 ? activate() : save(after, edit.cause));
    staged.commit();
    return { revision, previous };
  } finally {
    staged.discard();
  }
}

function assertAcceptable(
  before: FilterSet,
  after: FilterSet,
  errors: Edit['errors'] = 'fewer',
): void {
  if (after.errors.length === 0 || errors === 'any') return;
  // An edit moves lines, so errors are compared by file and message.
  const identify = ({ file, message }: Diagnostic) => `${file}\n${message}`;
  const known = new Set(before.errors.map(identify));
  const isBlameless =
    errors === 'fewer' && after.errors.every((error) => known.has(identify(error)));
  if (isBlameless && after.errors.length < before.errors.length) return;
  throw new RejectedEdit(after, isBlameless);
}

/**
 * The warnings that the edit brought, all those of the filters that it rewrote, and those on files
 * that are not loaded. A Sublime rule's are given only if it was rewritten.
 */
export function newWarnings({ before, after }: Revised): Diagnostic[] {
  const wording = ({ when, dialect, actions }: Filter) =>
    JSON.stringify([when.value, dialect, actions.map(({ name, argument }) => [name, argument])]);
  const earlier = new Map([...diagnose(before)].map((entry) => [entry[0].name, entry]));
  const ofFilters = [...diagnose(after)].flatMap(([filter, diagnostics]) => {
    if (diagnostics.length === 0) return [];
    const [old, known = []] = earlier.get(filter.name) ?? [];
    const isRewritten = old !== undefined && wording(old) !== wording(filter);
    const isNews = ({ message }: Diagnostic) =>
      filter.format === 'mailweir' && !known.some((one) => one.message === message);
    return diagnostics.filter((one) => one.severity !== 'error' && (isRewritten || isNews(one)));
  });
  return [...ofFilters, ...strayFilesIn(after.directory).map(({ warning }) => warning)];
}

export function revisedJson({ saved, after, changes, trials }: Revised) {
  return {
    revision: saved?.revision ?? null,
    previous_revision: saved?.previous ?? null,
    valid: after.errors.length === 0,
    changes: changes.map((change) => ({ file: change.path, change: kindOf(change) })),
    trial: trials?.map(trialJson),
  };
}
