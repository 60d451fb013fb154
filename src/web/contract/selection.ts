/** The keys that choose stored messages. They are the CLI's flags, with `_` for `-`. */
import { z } from 'zod';
import { STATUSES } from '../../filters/verdict.js';
import { DIALECT_NAMES } from '../../language/dialect.js';
import { LABELS } from '../../store/stored-message.js';
import { count, diagnostic, text } from './route.js';

export const selection = z.strictObject({
  search: z
    .string()
    .optional()
    .describe('Words, "phrases" and -words. With no word, it finds nothing'),
  tag: z.array(text).optional().describe('Each of these tags, or one below it'),
  identity: text.optional(),
  from: text.optional().describe('An address or @domain in From'),
  folder: text.optional().describe('Such as INBOX; or one below it'),
  since: text.optional().describe('A date, a time, or a duration ago such as 7d'),
  until: text.optional(),
  status: z.enum(STATUSES).optional(),
  filter: text.optional().describe('The name of a filter that matched'),
  label: z.enum(LABELS).optional(),
  min_priority: z.int32().optional(),
  where: text.optional().describe('An expression that must hold'),
  dialect: z.enum(DIALECT_NAMES).optional().describe('Of where. The default is manitou'),
  limit: count.optional().describe('Only the newest so many'),
});

export type SelectionInput = z.output<typeof selection>;

/** What the CLI says of `--where` on standard error. */
export const whereRemarks = {
  warnings: z.array(diagnostic).describe('On where'),
  left_out: z
    .object({ messages: count, first_error: z.string() })
    .nullable()
    .describe('The messages on which where failed'),
};
