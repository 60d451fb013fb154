/** Health and metrics for anybody who can connect, and one message for whoever has `http.token`. */
import { type Context, Hono } from 'hono';
import { NotFoundError } from '../admin/errors.js';
import { findMessage, rawMessage } from '../admin/messages/find.js';
import { messageJson } from '../admin/messages/json.js';
import type { HttpParts } from './parts.js';
import { content, json, type Reply, toResponse } from './reply.js';
import { bearerIn, type Tokens } from './tokens.js';

export function basicRoutes(tokens: Tokens, { status, store }: HttpParts) {
  async function health(): Promise<Reply> {
    const { fault: error, revision, isStale } = await status.health();
    const filters = { revision, filters_invalid: isStale };
    return error === undefined
      ? json(200, { status: 'ok', ...filters })
      : json(503, { status: 'failing', error, ...filters });
  }

  async function guarded({ req }: Context, read: () => Promise<Reply>): Promise<Reply> {
    if (tokens.isEmpty) return json(403, { error: 'http.token is not configured' });
    if (!tokens.has(bearerIn(req.header('authorization')) ?? '')) {
      return json(401, { error: 'a valid token is needed' }, { 'www-authenticate': 'Bearer' });
    }
    return read().catch((error: unknown) => {
      if (error instanceof NotFoundError) return json(404, { error: 'no such message' });
      throw error;
    });
  }

  return new Hono()
    .get('/healthz', () => health().then(toResponse))
    .get('/metrics', async () => {
      const { text, contentType } = await status.metrics();
      return toResponse(content(contentType, text));
    })
    .get('/messages/:id', (c) => {
      const read = async () => json(200, messageJson(await findMessage(store, c.req.param('id'))));
      return guarded(c, read).then(toResponse);
    })
    .get('/messages/:id/raw', (c) => {
      const isOriginal = !['0', 'false'].includes(c.req.query('original') ?? '0');
      const read = async () =>
        content('text/plain', await rawMessage(store, c.req.param('id'), { isOriginal }));
      return guarded(c, read).then(toResponse);
    });
}
