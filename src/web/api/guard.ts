/** Who may use the API: the bearer of the admin token, or a browser that has logged in with it. */
import type { IncomingMessage } from 'node:http';
import { parse } from 'hono/utils/cookie';
import { hostOf } from '../../store/store.js';
import type { HttpParts } from '../parts.js';
import { Refusal } from '../reply.js';
import { bearerIn, sha256, type Tokens } from '../tokens.js';
import { SESSION_LIFE, Sessions } from './sessions.js';
import { TokenQueue } from './token-queue.js';

const firstOf = (header: string | string[] | undefined) =>
  String(header ?? '')
    .split(',')[0]
    ?.trim();

/** For the log. Anybody can write X-Forwarded-For, so it is given beside the peer, not for it. */
export const clientOf = ({ socket, headers }: IncomingMessage) => ({
  client: socket.remoteAddress,
  forwarded_for: headers['x-forwarded-for']?.toString().slice(-200),
});

/**
 * SameSite is not enough: to a cookie, another port or a neighbouring host is the same site. A browser
 * that sends Sec-Fetch-Site knows best, whatever a proxy makes of Host. A client that sends neither
 * that nor Origin is no browser, or is only reading.
 */
function isFromElsewhere({ headers }: IncomingMessage): boolean {
  const { origin, host, 'sec-fetch-site': site } = headers;
  if (site !== undefined) return site !== 'same-origin' && site !== 'none';
  if (origin === undefined) return false;
  if (!URL.canParse(origin)) return true;
  // A page cannot set this header on a request to another origin, since we answer no preflight.
  return ![host, firstOf(headers['x-forwarded-host'])].includes(new URL(origin).host);
}

const isBehindTls = ({ headers }: IncomingMessage) =>
  headers.origin?.startsWith('https:') === true ||
  firstOf(headers['x-forwarded-proto']) === 'https' ||
  /proto="?https/i.test(headers.forwarded ?? '');

const unauthorised = (error: string) =>
  new Refusal(401, { error, kind: 'unauthorised' }, { 'www-authenticate': 'Bearer' });

export class Guard {
  readonly #sessions = new Sessions();
  readonly #queue: TokenQueue;
  /** Cookies ignore the port, so each installation has a name of its own. */
  readonly #cookieName: string;

  constructor(
    tokens: Tokens,
    private readonly parts: Pick<HttpParts, 'config' | 'log'>,
  ) {
    this.#queue = new TokenQueue(tokens);
    const installation = sha256(`${hostOf(parts.config)} ${parts.config.file}`);
    this.#cookieName = `mailweir_${installation.toString('hex', 0, 4)}`;
  }

  /** Throws a Refusal. That is logged only for a session, since anybody could fill the log otherwise. */
  assertSameOrigin(request: IncomingMessage): void {
    if (!isFromElsewhere(request)) return;
    if (this.#sessions.has(this.#sessionOf(request))) {
      const about = { reason: 'another origin', origin: request.headers.origin };
      this.parts.log('warning', 'admin_refused', { ...about, ...clientOf(request) });
    }
    const error =
      'the request comes from another origin; a proxy must pass on Host, or set X-Forwarded-Host';
    throw new Refusal(403, { error, kind: 'origin' });
  }

  /** Says how the client got in, or throws a Refusal. */
  async admit(request: IncomingMessage): Promise<'session' | 'bearer'> {
    if (this.#sessions.has(this.#sessionOf(request))) return 'session';
    const token = bearerIn(request.headers.authorization);
    if (token === undefined)
      throw unauthorised('log in, or give the admin token as a bearer token');
    await this.#verify(token, request);
    return 'bearer';
  }

  /** Gives the value of Set-Cookie, or throws a Refusal. */
  async logIn(token: string, request: IncomingMessage): Promise<string> {
    await this.#verify(token, request);
    this.#sessions.close(this.#sessionOf(request));
    this.parts.log('notice', 'admin_login', clientOf(request));
    return this.#cookie(this.#sessions.open(), SESSION_LIFE, request);
  }

  /** Gives the value of Set-Cookie. */
  logOut(request: IncomingMessage): string {
    this.#sessions.close(this.#sessionOf(request));
    return this.#cookie('', 0, request);
  }

  async #verify(token: string, request: IncomingMessage): Promise<void> {
    // Once the client has left, its address is no longer known.
    const client = clientOf(request);
    if (await this.#queue.isRight(token, request.socket)) return;
    this.parts.log('warning', 'admin_refused', { reason: 'wrong token', ...client });
    throw unauthorised('that is not the admin token');
  }

  #sessionOf({ headers }: IncomingMessage): string {
    return parse(headers.cookie ?? '', this.#cookieName)[this.#cookieName] ?? '';
  }

  /** Without a Path it is sent to /api, under whatever prefix a proxy adds (RFC 6265 section 5.1.4). */
  #cookie(value: string, life: number, request: IncomingMessage): string {
    const cookie = `${this.#cookieName}=${value}; Max-Age=${life / 1000}; HttpOnly; SameSite=Strict`;
    return isBehindTls(request) ? `${cookie}; Secure` : cookie;
  }
}
