/** The routes for the filters, for drafts of them, and for their revisions. */
import { z } from 'zod';
import { DIALECT_NAMES } from '../../language/dialect.js';
import {
  always,
  anyJson,
  count,
  diagnostic,
  names,
  noInput,
  type Route,
  serial,
  text,
  time,
  trial,
} from './route.js';
import { selection, whereRemarks } from './selection.js';

const maybeText = z.string().nullable();
const diagnostics = z.array(diagnostic);
const state = z.enum(['ok', 'unavailable', 'error']);

export const filter = z
  .object({
    name: z.string(),
    file: z.string(),
    format: z.enum(['mailweir', 'sublime']),
    enabled: z.boolean(),
    state,
    reason: maybeText.describe('Why the state is not ok'),
    description: maybeText,
    for: names.nullable(),
    when: z.string(),
    dialect: z.enum(DIALECT_NAMES),
    direction: z.enum(['in', 'out', 'both']),
    severity: maybeText,
    labels: names,
    actions: z.array(z.union([z.string(), z.record(z.string(), anyJson)])),
    hits: count.describe('On arriving mail. Imports do not count'),
    last_hit_at: time.nullable(),
    failures: count,
    last_failure: maybeText,
  })
  .meta({ id: 'Filter' });

const access = z.object({
  place: z.enum(['files', 'store']).describe('A follower keeps its filters in the store'),
  directory: maybeText,
  writable: z.boolean(),
  reason: maybeText.describe('Why the daemon may not write them'),
  remedy: z.array(z.object({ step: z.string(), command: maybeText })).describe('How to allow it'),
});

export const scope = z
  .discriminatedUnion('kind', [
    z.strictObject({ kind: z.literal('filter'), name: text }),
    z.strictObject({ kind: z.literal('file'), path: text }),
    z
      .strictObject({
        kind: z.literal('new'),
        file: text.optional(),
        before: text.optional(),
        after: text.optional(),
      })
      .refine(
        ({ file, before, after }) => [file, before, after].filter(Boolean).length < 2,
        'give only one of file, before and after',
      ),
  ])
  .meta({ id: 'Scope', description: 'What a draft replaces, or where it is added' });

const draft = z.strictObject({
  scope,
  text: z.string().describe('A filter file, whatever the scope'),
});

const testResults = z.object({
  tests: z.array(
    z.object({
      filter: z.string(),
      test: serial,
      name: maybeText,
      file: z.string(),
      line: count,
      state: z.enum(['passed', 'failed', 'error', 'skipped']),
      reason: maybeText,
      mismatches: z.array(z.object({ what: z.string(), expected: anyJson, actual: anyJson })),
    }),
  ),
});

const examples = z.array(
  z.object({ id: z.string(), number: serial, from: z.string(), subject: z.string() }),
);

const refilterReport = z.object({
  applied: z.boolean(),
  revision: serial.nullable(),
  skipped: count,
  replayed: count,
  changed: count,
  filters: z.array(
    z.object({
      name: z.string(),
      before: count,
      after: count,
      gained: count,
      lost: count,
      failed: count,
      error: maybeText,
      examples: z.object({ gained: examples, lost: examples, failed: examples }),
    }),
  ),
  effects: z.array(z.object({ effect: z.string(), messages: count, examples })),
  ...whereRemarks,
});

const fileChange = z.object({ file: z.string(), change: z.enum(['added', 'changed', 'removed']) });

export const revised = z
  .object({
    revision: serial.nullable().describe('Null if there was nothing to change'),
    previous_revision: serial.nullable().describe('A rollback to this one undoes the change'),
    valid: z.boolean(),
    changes: z.array(fileChange),
    trial: z.array(trial).optional(),
  })
  .meta({ id: 'Revised' });

const confirm = z
  .boolean()
  .optional()
  .describe('Save it even if it would keep most recent mail from its readers');
const named = z.strictObject({ names: z.array(text).min(1) });

export const filterRoutes = {
  listFilters: {
    method: 'GET',
    path: '/filters',
    summary: 'The filters with their hits, as `filter list`, and whether they can be saved',
    input: noInput,
    output: z.object({
      filters: z.array(filter),
      errors: diagnostics,
      files: names.describe('Their paths in the filter directory'),
      unreadable: z
        .array(z.object({ name: maybeText, file: z.string() }))
        .describe('What is too broken to be listed'),
      access,
    }),
  },
  showFilter: {
    method: 'GET',
    path: '/filters/:name',
    summary: 'One filter, as `filter show`',
    input: z.strictObject({ name: text }),
    output: filter.extend({ line: count, uses: names, used_by: names, diagnostics }),
  },
  testFilters: {
    method: 'POST',
    path: '/filters/test',
    summary: 'Run the tests of some filters or of all, as `filter test`',
    input: named.partial(),
    output: testResults,
    isLong: always,
  },
  enableFilters: {
    method: 'POST',
    path: '/filters/enable',
    summary: 'Switch filters on, as `filter enable`',
    input: named.extend({ confirm }),
    output: revised,
    isChange: true,
  },
  disableFilters: {
    method: 'POST',
    path: '/filters/disable',
    summary: 'Switch filters off, as `filter disable`',
    input: named,
    output: revised,
    isChange: true,
  },
  removeFilters: {
    method: 'POST',
    path: '/filters/remove',
    summary: 'Remove filters, as `filter remove`',
    input: named,
    output: revised,
    isChange: true,
  },
  openDraft: {
    method: 'GET',
    path: '/draft',
    summary: 'The text to edit: of a filter, of a file or, with neither, of a new filter',
    input: z
      .strictObject({ filter: text.optional(), file: text.optional() })
      .refine(({ filter, file }) => !(filter && file), 'give filter or file, not both'),
    output: draft,
  },
  checkDraft: {
    method: 'POST',
    path: '/draft/check',
    summary: 'The errors and warnings that the filters would have with a draft',
    input: draft,
    output: z.object({
      valid: z.boolean().describe('Whether the filters would have no errors'),
      filters: names.describe('Those in the draft'),
      diagnostics: diagnostics.describe('All of those in the draft, and the errors elsewhere'),
    }),
  },
  testDraft: {
    method: 'POST',
    path: '/draft/test',
    summary: "Run the tests of a draft's filters",
    input: draft,
    output: testResults,
  },
  tryDraft: {
    method: 'POST',
    path: '/draft/try',
    summary: 'What the filters would gain and lose on past mail with a draft, as `refilter`',
    input: draft.extend({
      selection: selection.default({}),
      examples: count.max(100).default(3).describe('Of each gain and loss'),
    }),
    output: refilterReport,
    isLong: always,
  },
  saveDraft: {
    method: 'POST',
    path: '/draft/save',
    summary: 'Save a draft, as `filter edit` and `filter add`',
    input: draft
      .extend({
        original: z.string().optional().describe('The text that the draft was started from'),
        confirm,
      })
      .refine(({ scope, original }) => scope.kind === 'new' || original !== undefined, {
        path: ['original'],
        error: 'is needed, to tell whether somebody else has made a change',
      }),
    output: revised,
    isChange: true,
  },
  listRevisions: {
    method: 'GET',
    path: '/revisions',
    summary: 'The revisions of the filters, newest first, as `filter history`',
    input: z.strictObject({ limit: serial.optional() }),
    output: z.object({
      revisions: z.array(
        z.object({
          revision: serial,
          created_at: time,
          author: z.string(),
          cause: z.string(),
          valid: z.boolean(),
        }),
      ),
    }),
  },
  diffRevisions: {
    method: 'GET',
    path: '/revisions/diff',
    summary: 'What changed in the filter files, as `filter diff`',
    input: z.strictObject({
      from: serial.optional().describe('The default is the revision before the last change'),
      to: serial.optional().describe('The default is the files as they are now'),
    }),
    output: z.object({ from: serial, changes: z.array(fileChange.extend({ patch: z.string() })) }),
  },
  rollBack: {
    method: 'POST',
    path: '/revisions/:revision/rollback',
    summary: 'Put the filters back as a revision has them, as `filter rollback`',
    input: z.strictObject({
      revision: serial,
      force: z.boolean().optional().describe('Even if they have errors'),
    }),
    output: revised,
    isChange: true,
  },
} as const satisfies Record<string, Route>;
