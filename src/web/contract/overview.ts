/** The routes for counts of mail, and for the outbox. */
import { z } from 'zod';
import { count, noInput, type Route, serial, time } from './route.js';
import { selection, whereRemarks } from './selection.js';

const ranking = z.array(z.object({ name: z.string(), messages: count }));
const day = z.object({ date: z.iso.date(), messages: count, bytes: count });

const statistics = z.object({
  messages: count,
  bytes: count,
  days: z.array(day).describe('Those with mail, oldest first, in the configured zone'),
  filters: ranking,
  tags: ranking,
  hosts: z.array(
    z.object({
      host: z.string(),
      state: z.enum(['running', 'stopped', 'silent']),
      last_seen_at: time,
      revision: count.nullable(),
      follow: z.boolean(),
      problem: z.string().nullable(),
    }),
  ),
});

const outboxEntry = z.object({
  id: serial,
  kind: z.enum(['redirect', 'release', 'webhook']),
  target: z.string(),
  message: z.string().describe('The id of the message, which need not be stored'),
  host: z.string().nullable(),
  state: z.enum(['pending', 'failed']),
  created_at: time,
  attempts: count,
  next_attempt_at: time.nullable(),
  last_error: z.string().nullable(),
});

const entries = z.strictObject({
  ids: z.union([z.array(serial).min(1).max(1000), z.enum(['failed', 'all'])]),
});

export const overviewRoutes = {
  overview: {
    method: 'GET',
    path: '/overview',
    summary: 'The counts of `stats` with each day split by outcome, and what waits',
    input: selection.pick({ since: true, until: true, identity: true }),
    output: statistics.extend({
      days: z.array(day.extend({ kept: count, held: count, trashed: count })),
      held: count.describe('All mail that is held now, whatever the selection'),
      outbox: z.object({ pending: count, failed: count }),
    }),
  },
  statistics: {
    method: 'GET',
    path: '/stats',
    summary: 'Stored mail by day, filter and tag, as `stats`',
    input: selection,
    output: statistics.extend(whereRemarks),
    isLong: ({ where }) => where !== undefined,
  },
  listOutbox: {
    method: 'GET',
    path: '/outbox',
    summary: 'What waits to be sent or has failed, oldest first, as `outbox list`',
    input: noInput.extend({ failed: z.boolean().optional(), limit: serial.default(1000) }),
    output: z.object({ entries: z.array(outboxEntry), total: count }),
  },
  retryOutbox: {
    method: 'POST',
    path: '/outbox/retry',
    summary: 'Try entries again now, as `outbox retry`',
    input: entries.extend({ here: z.boolean().optional() }),
    output: z.object({ retried: count }),
    isChange: true,
  },
  dropOutbox: {
    method: 'POST',
    path: '/outbox/drop',
    summary: 'Delete entries without sending them, as `outbox drop`',
    input: entries,
    output: z.object({ dropped: count }),
    isChange: true,
  },
} as const satisfies Record<string, Route>;
