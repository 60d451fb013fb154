/** The routes that the daemon answers by itself: the login, its state, and the jobs. */
import { z } from 'zod';
import { anyJson, count, failure, noInput, type Route, text } from './route.js';

const status = z
  .object({
    version: z.string(),
    host: z.string(),
    timezone: z.string(),
    revision: count.describe('The one that runs, or 0'),
    filters_invalid: z
      .boolean()
      .describe('The filters on disk, or those that are active in the store, are not in use'),
    fault: z.string().nullable().describe('Why mail cannot be taken'),
  })
  .meta({ id: 'Status' });

export const job = z
  .object({
    id: z.string(),
    state: z.enum(['waiting', 'running', 'done', 'failed', 'cancelled']),
    progress: z.object({ done: count, total: count }).nullable().describe('In messages'),
    result: anyJson.optional().describe('When it is done: what its route answers'),
    failure: failure.optional(),
  })
  .meta({ id: 'Job' });

const oneJob = z.strictObject({ id: text });

export const daemonRoutes = {
  logIn: {
    method: 'POST',
    path: '/session',
    summary: 'Give the admin token, and get the cookie of a session',
    input: z.strictObject({ token: z.string() }),
    output: status,
  },
  logOut: {
    method: 'DELETE',
    path: '/session',
    summary: 'End the session',
    input: noInput,
    output: z.object({}),
  },
  status: {
    method: 'GET',
    path: '/status',
    summary: 'The daemon, and whether it runs the filters that it should',
    input: noInput,
    output: status,
  },
  showJob: {
    method: 'GET',
    path: '/jobs/:id',
    summary: 'The progress or the result of a request with `Prefer: respond-async`',
    input: oneJob,
    output: job,
  },
  cancelJob: {
    method: 'DELETE',
    path: '/jobs/:id',
    summary: 'Cancel a job',
    input: oneJob,
    output: job,
  },
} as const satisfies Record<string, Route>;
