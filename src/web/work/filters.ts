/** The routes for the filters, for drafts of them, and for their revisions. */
import { type Scope, scopeOf } from '../../admin/editing/draft.js';
import { checkFilterPath, removeFilters, switchFilters } from '../../admin/editing/edits.js';
import { type Edit, RejectedEdit, revise, revisedJson } from '../../admin/editing/revise.js';
import { presentSet, TextDraft, textOfDraft } from '../../admin/editing/text-draft.js';
import { trialJson } from '../../admin/editing/trial.js';
import { accessTo, explainForbidden } from '../../admin/filters/access.js';
import { listFilters, showFilter } from '../../admin/filters/list.js';
import { patchJson } from '../../admin/filters/patch.js';
import { diffRevisions, filesOfRevision, revisionJson } from '../../admin/filters/revisions.js';
import { refilter } from '../../admin/refilter/refilter.js';
import { RefilterReport, reportJson } from '../../admin/refilter/report.js';
import { testFilters, testJson } from '../../admin/testing/filter-tests.js';
import type { Config } from '../../config/schema.js';
import { SourceError } from '../../source/diagnostic.js';
import type { filterRoutes } from '../contract/filters.js';
import type { CheckedInput } from '../contract/index.js';
import { Refusal } from '../reply.js';
import { AUTHOR, type Handlers, type Work } from './handler.js';
import { throughSelection } from './selection.js';

type DraftInput = CheckedInput<'saveDraft'>;

export const filterHandlers: Handlers<keyof typeof filterRoutes> = {
  async listFilters(_input, { config, store }) {
    const listed = await listFilters(config, store);
    return { ...listed, access: accessTo(config, listed.files) };
  },

  showFilter: async ({ name }, { config, store }) => (await showFilter(config, store, name)).json,

  testFilters: async ({ names }, { config }) => ({
    tests: (await testFilters(config, { names })).map(testJson),
  }),

  enableFilters: ({ names, confirm }, work) =>
    edit(work, {
      cause: `filter enable ${names.join(', ')}`,
      apply: (set) => switchFilters(set, names, true),
      ...tried(confirm),
    }),

  disableFilters: ({ names }, work) =>
    edit(work, {
      cause: `filter disable ${names.join(', ')}`,
      apply: (set) => switchFilters(set, names, false),
    }),

  removeFilters: ({ names }, work) =>
    edit(work, {
      cause: `filter remove ${names.join(', ')}`,
      apply: (set) => removeFilters(set, names),
    }),

  async openDraft({ filter, file }, { config, store }) {
    const set = await presentSet(config, store);
    const scope =
      file === undefined ? { kind: 'new' as const } : { kind: 'file' as const, path: file };
    const found = filter === undefined ? scopeFrom(config, scope) : scopeOf(set, filter);
    return { scope: found.kind === 'new' ? scope : found, text: textOfDraft(set, found) };
  },

  checkDraft: async (input, { config, store }) =>
    draftFrom(config, input).check(config, await presentSet(config, store)),

  async testDraft(input, { config, store }) {
    const draft = draftFrom(config, input);
    const set = draft.validSet(config, await presentSet(config, store));
    const names = draft.filtersIn(set).map(({ name }) => name);
    const results = names.length > 0 ? await testFilters(config, { names, files: set.files }) : [];
    return { tests: results.map(testJson) };
  },

  async tryDraft({ selection, examples, ...input }, work) {
    const { config, store } = work;
    const set = draftFrom(config, input).validSet(config, await presentSet(config, store));
    const report = new RefilterReport(
      set.filters.map(({ name }) => name),
      examples,
    );
    return throughSelection(selection, work, async (chosen, search) => {
      await refilter(config, store, set, chosen.messages(search), {
        replayed: (replayed) => Promise.resolve(report.add(replayed)),
        skipped: () => report.skipped++,
      });
      return reportJson(report, undefined);
    });
  },

  async saveDraft(input, work) {
    const draft = draftFrom(work.config, input);
    const apply: Edit['apply'] = (set) => draft.applyTo(set);
    try {
      return await edit(work, { cause: draft.cause, apply, ...tried(input.confirm) });
    } catch (error) {
      throw error instanceof RejectedEdit ? new SourceError(draft.place(error.set)) : error;
    }
  },

  listRevisions: async ({ limit }, { store }) => ({
    revisions: (await store.revisions.list()).slice(0, limit).map(revisionJson),
  }),

  async diffRevisions(range, { config, store }) {
    const { from, changes } = await diffRevisions(config, store, range);
    return { from, changes: changes.map(patchJson) };
  },

  async rollBack({ revision, force }, work) {
    const files = await filesOfRevision(work.store, revision);
    const errors = force ? 'any' : 'none';
    return edit(work, { cause: `filter rollback ${revision}`, apply: () => files, errors });
  },
};

function scopeFrom(config: Config, scope: DraftInput['scope']): Scope {
  if (scope.kind === 'filter') return scope;
  if (scope.kind === 'file') return { ...scope, path: checkFilterPath(config, scope.path) };
  const { file, before, after } = scope;
  const position = { file: file && checkFilterPath(config, file), before, after };
  return { kind: 'new', name: 'new filter', position };
}

const draftFrom = (config: Config, { scope, text, original }: DraftInput) =>
  new TextDraft(scopeFrom(config, scope), text, original);

/** Where the CLI would ask, the client is refused, and may ask again with `confirm`. */
function tried(isConfirmed = false): Pick<Edit, 'isTried' | 'confirm'> {
  const refuse: Edit['confirm'] = ({ trials = [] }) => {
    const error = 'with this change, most recent mail would not reach its reader';
    throw new Refusal(409, { error, kind: 'unconfirmed', trial: trials.map(trialJson) });
  };
  return { isTried: true, confirm: isConfirmed ? undefined : refuse };
}

async function edit({ config, store }: Work, change: Omit<Edit, 'undoAdvice'>) {
  const undoAdvice = (revision: number) =>
    `To undo it, run "mailweir filter rollback ${revision}".`;
  const revised = await revise(config, store, { ...change, author: AUTHOR, undoAdvice }).catch(
    (error: unknown) => explainForbidden(config, error),
  );
  return revisedJson(revised);
}
