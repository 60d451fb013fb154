/** The HTTP server. Its routes, and their libraries, are loaded for the first request. */
import { createServer, type Server } from 'node:http';
import type { Config } from '../config/schema.js';
import type { Intake } from '../intake/receiver.js';
import type { App } from './app.js';
import type { HttpParts } from './parts.js';
import { readTokens } from './tokens.js';

const MOST_CONNECTIONS = 64;
/** Each browser keeps six open, and each token that waits to be checked holds one. */
const MOST_CONNECTIONS_WITH_PAGE = 256;
/** Milliseconds, for a request to arrive and for silence afterwards. */
const PATIENCE = 30_000;
const SHORTEST_SAFE_TOKEN = 16;

export class HttpService implements Intake {
  readonly server: Server;
  #app: Promise<App> | undefined;

  constructor(http: NonNullable<Config['http']>, parts: HttpParts) {
    const tokens = readTokens(http);
    if (tokens.admin.shortestLength < SHORTEST_SAFE_TOKEN) {
      const summary = 'the admin token is short; make one with "openssl rand -hex 32"';
      parts.log('warning', 'weak_token', { summary });
    }
    this.server = createServer({ requestTimeout: PATIENCE }, (request, response) => {
      this.#app ??= import('./app.js').then(({ createApp }) => createApp(tokens, parts));
      this.#app
        .then((app) => app.serve(request, response))
        .catch((error: unknown) => {
          parts.report('http request', error);
          response.destroy();
        });
    }).setTimeout(PATIENCE);
    this.server.maxConnections = tokens.admin.isEmpty
      ? MOST_CONNECTIONS
      : MOST_CONNECTIONS_WITH_PAGE;
    this.server.on('error', (error) => {
      if (this.server.listening) parts.report('http connection', error);
    });
  }

  async stop(): Promise<void> {
    this.server.close().closeAllConnections();
    const app = await this.#app?.catch(() => undefined);
    await app?.stop();
  }
}
