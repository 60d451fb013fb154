/** The built page. It holds no mail, so it needs no token. */
import { readFile } from 'node:fs/promises';
import { Hono } from 'hono';
import { getMimeType } from 'hono/utils/mime';
import { unlessMissing } from '../system/errors.js';
import { content, json, toResponse } from './reply.js';

const DIRECTORY = new URL('page/', import.meta.url);

const HEADERS = {
  'content-security-policy': [
    "default-src 'none'",
    "script-src 'self'",
    "style-src 'self'",
    "img-src 'self' data:",
    "font-src 'self'",
    "connect-src 'self'",
    "frame-src 'self'",
    "base-uri 'none'",
    "form-action 'none'",
    "frame-ancestors 'none'",
  ].join('; '),
  'referrer-policy': 'same-origin',
  'x-dns-prefetch-control': 'off',
};

async function serve(path: string, caching: string): Promise<Response> {
  const bytes = await readFile(new URL(path, DIRECTORY)).catch(unlessMissing);
  const type = getMimeType(path) ?? 'application/octet-stream';
  return toResponse(
    bytes
      ? content(type, bytes, { ...HEADERS, 'cache-control': caching })
      : json(404, { error: 'no such route' }),
  );
}

export const pageRoutes = () =>
  new Hono()
    .get('/', () => serve('index.html', 'no-cache'))
    .get('/licenses.txt', () => serve('licenses.txt', 'no-cache'))
    // The build names each asset by a hash of its content.
    .get('/assets/:name{\\w[\\w.-]{0,200}}', ({ req }) =>
      serve(`assets/${req.param('name')}`, 'max-age=31536000, immutable'),
    );
