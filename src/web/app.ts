/** All routes: those for monitors and webhooks and, with an admin token, the API and the page. */
import type { IncomingMessage, ServerResponse } from 'node:http';
import { getRequestListener, type HttpBindings } from '@hono/node-server';
import { Hono } from 'hono';
import { basicRoutes } from './basic-routes.js';
import type { HttpParts } from './parts.js';
import { INTERNAL_ERROR, json, toResponse } from './reply.js';
import type { HttpTokens } from './tokens.js';

export interface App {
  serve(request: IncomingMessage, response: ServerResponse): Promise<void>;
  /** Waits for the changes that are being made. */
  stop(): Promise<void>;
}

export async function createApp(tokens: HttpTokens, parts: HttpParts): Promise<App> {
  const app = new Hono<{ Bindings: HttpBindings }>();
  let stop = () => Promise.resolve();
  if (!tokens.admin.isEmpty) {
    const api = (await import('./api/router.js')).createApi(tokens.admin, parts);
    app.route('/api', api.router);
    app.route('/', (await import('./page-files.js')).pageRoutes());
    stop = api.stop;
  }
  app.route('/', basicRoutes(tokens.reader, parts));
  app.notFound(({ req: { method } }) =>
    toResponse(
      method === 'GET' || method === 'HEAD'
        ? json(404, { error: 'no such route' })
        : json(405, { error: 'only GET and HEAD are allowed' }, { allow: 'GET, HEAD' }),
    ),
  );
  app.onError((error) => {
    parts.report('http request', error);
    return toResponse(json(500, { error: INTERNAL_ERROR.error }));
  });
  // A load balancer's check may be HTTP/1.0, and name no host.
  const options = { hostname: 'localhost', overrideGlobalObjects: false };
  return { serve: getRequestListener(app.fetch, options), stop };
}
