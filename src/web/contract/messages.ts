/** The routes for stored mail. */
import { z } from 'zod';
import { STATUSES } from '../../filters/verdict.js';
import { LABELS } from '../../store/stored-message.js';
import { anyJson, count, failure, names, type Route, serial, text, time } from './route.js';
import { selection, whereRemarks } from './selection.js';

const maybeText = z.string().nullable();
const direction = z.enum(['in', 'out']);
const status = z.array(z.enum(STATUSES));
const failures = z.array(z.object({ filter: z.string(), error: z.string() }));
const dispatches = z.array(z.object({ filter: z.string(), target: z.string() }));
const byHand = z.object({
  tagged: names.optional(),
  untagged: names.optional(),
  priority: z.int().optional(),
});

export const change = z
  .union([
    z.object({
      kind: z.enum(['tags', 'status', 'copies', 'filters']),
      before: names,
      after: names,
    }),
    z.object({ kind: z.literal('priority'), before: z.int(), after: z.int() }),
    z.object({ kind: z.enum(['identity', 'folder', 'hold']), before: maybeText, after: maybeText }),
    z.object({ kind: z.literal('header'), name: z.string(), before: names, after: names }),
  ])
  .meta({ id: 'Change' });

export const message = z
  .object({
    id: z.string(),
    number: serial,
    identity: z.string(),
    message_id: maybeText,
    from: z.string(),
    subject: z.string(),
    received_at: time,
    size: count,
    priority: z.int(),
    status,
    tags: names,
    filters: names,
    revision: count,
    folder: maybeText,
    copies: names,
    hold: maybeText,
    released: z.object({ by: z.string(), at: time }).nullable(),
    label: z.enum(LABELS).nullable(),
    direction,
    source: z.enum(['smtp', 'lmtp', 'milter', 'spool', 'pipe', 'import']),
    queue_id: maybeText,
    host: maybeText,
    envelope: z.object({ from: z.string(), to: names, client_ip: maybeText, helo: maybeText }),
    failures,
    problems: names,
    by_hand: byHand,
  })
  .meta({ id: 'Message' });

const attachment = z.object({ number: serial, name: maybeText, type: z.string(), size: count });

const shownMessage = message.extend({
  edits: z.array(change),
  attachments: z.array(attachment),
  files: z.array(
    z.object({
      file_name: maybeText,
      file_extension: maybeText,
      file_type: z.string(),
      size: count,
      sha256: maybeText,
      depth: count,
      encrypted: z.boolean(),
    }),
  ),
  file_problems: names,
  text: z.string().optional(),
  display_problem: maybeText,
});

const view = z.object({
  header: z
    .array(
      z.object({
        name: z.string(),
        value: z.string().describe('Decoded'),
        edit: z.enum(['added', 'changed', 'removed']).nullable(),
        original: maybeText.describe('The value that a changed field arrived with'),
      }),
    )
    .describe('In order, with the fields that the filters removed'),
  has_html: z.boolean(),
  blocked: count.describe('How many remote images and styles the HTML is shown without'),
});

export const reason = z
  .object({
    expression: z.string(),
    value: anyJson,
    note: z.string().optional().describe('How much there is of a value that was cut'),
    item: serial.optional().describe('In a loop, the item that this is about'),
    get because() {
      return z.array(reason);
    },
  })
  .meta({ id: 'Reason' });

const explanation = z.object({
  id: maybeText,
  number: serial.nullable(),
  revision: count.nullable().describe("Null for today's filters"),
  now: time,
  identity: z.string(),
  direction,
  filters: z.array(
    z.object({
      name: z.string(),
      file: z.string(),
      outcome: z.enum([
        'matched',
        'not_matched',
        'failed',
        'not_reached',
        'condition',
        'disabled',
        'other_direction',
        'other_identity',
        'unavailable',
        'invalid',
      ]),
      reasons: z.array(reason),
      actions: z.array(
        z.object({ action: z.string(), argument: anyJson, changes: z.array(change) }),
      ),
      error: maybeText,
    }),
  ),
  verdict: z.object({
    identity: z.string(),
    tags: names,
    priority: z.int(),
    status,
    folder: maybeText,
    copies: names,
    headers: z.array(change),
    filters: names,
    deleted: z.boolean(),
    rejection: maybeText,
    deferral: maybeText,
    hold: maybeText,
    redirects: dispatches,
    webhooks: dispatches,
    stopped_by: maybeText,
    failures,
    problems: names,
  }),
  by_hand: byHand.nullable(),
  differences: z.array(change).nullable().describe('From what is stored'),
});

const MOST_AT_ONCE = 1000;
const one = z.strictObject({ id: text.describe("The message's number or id") });
const several = z.strictObject({
  ids: z
    .array(z.union([serial, text]))
    .min(1)
    .max(MOST_AT_ONCE)
    .describe('Numbers or ids'),
});
const tagging = several.extend({ tags: z.array(text).min(1).max(100) });
const tagged = z.object({ selected: count, changed: count });
const oneByOne = z.object({
  messages: z.array(message).describe('Those that it was done to, as they now are'),
  refused: z.array(failure.extend({ id: z.union([serial, z.string()]) })),
});

export const messageRoutes = {
  listMessages: {
    method: 'GET',
    path: '/messages',
    summary: 'Stored mail, newest first, as `message list`',
    input: selection.extend({
      limit: serial.max(MOST_AT_ONCE).default(50).describe('The size of the page'),
      cursor: z
        .string()
        .regex(/^-?\d{1,15}_\d{1,15}$/, 'must be the "next" of a page')
        .optional()
        .describe('The "next" of the page before'),
    }),
    output: z.object({ messages: z.array(message), next: maybeText, ...whereRemarks }),
    isLong: ({ where }) => where !== undefined,
  },
  showMessage: {
    method: 'GET',
    path: '/messages/:id',
    summary: 'A message with its text and its files, as `message show`',
    input: one,
    output: shownMessage,
  },
  viewMessage: {
    method: 'GET',
    path: '/messages/:id/view',
    summary: "A message's header with our edits marked, and whether it has HTML",
    input: one,
    output: view,
  },
  messageHtml: {
    method: 'GET',
    path: '/messages/:id/html',
    summary: 'What the reader would see: sanitised, with inline images, for a sandboxed frame',
    input: one,
    output: 'text/html',
  },
  rawMessage: {
    method: 'GET',
    path: '/messages/:id/raw',
    summary: 'Download a message, as `message raw`',
    input: one.extend({ original: z.boolean().optional().describe('Without our edits') }),
    output: 'application/octet-stream',
  },
  attachment: {
    method: 'GET',
    path: '/messages/:id/attachments/:number',
    summary: 'Download an attachment',
    input: one.extend({ number: serial }),
    output: 'application/octet-stream',
  },
  explainMessage: {
    method: 'GET',
    path: '/messages/:id/explanation',
    summary: 'Why each filter matched or did not, as `explain`',
    input: one
      .extend({
        current: z.boolean().optional().describe("By today's filters"),
        revision: serial.optional().describe('By the filters of this revision'),
        filter: z.array(text).optional().describe('Only these filters'),
      })
      .refine(
        ({ current, revision }) => !current || revision === undefined,
        'give current or revision, not both',
      ),
    output: explanation,
  },
  releaseMessages: {
    method: 'POST',
    path: '/messages/release',
    summary: 'Deliver held or trashed mail, as `message release`',
    input: several,
    output: oneByOne,
    isChange: true,
  },
  labelMessages: {
    method: 'POST',
    path: '/messages/label',
    summary: 'Set or clear the label of messages, as `message label`',
    input: several.extend({ label: z.enum(LABELS).nullable() }),
    output: oneByOne,
    isChange: true,
  },
  tagMessages: {
    method: 'POST',
    path: '/messages/tag',
    summary: 'Give messages tags, as `message tag`',
    input: tagging,
    output: tagged,
    isChange: true,
  },
  untagMessages: {
    method: 'POST',
    path: '/messages/untag',
    summary: 'Remove tags, as `message untag`',
    input: tagging,
    output: tagged,
    isChange: true,
  },
  deleteMessages: {
    method: 'POST',
    path: '/messages/delete',
    summary: 'Delete messages from the store, as `message delete`',
    input: several,
    output: z.object({ deleted: count }),
    isChange: true,
  },
} as const satisfies Record<string, Route>;
