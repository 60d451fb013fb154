/** An answer as plain data, which can come from another process. */
import { inertJson } from '../system/escape.js';
import type { Failure } from './contract/index.js';

type Headers = Readonly<Record<string, string>>;

export interface Reply {
  readonly status: number;
  readonly body: Buffer;
  readonly headers: Headers;
}

/** A browser must neither keep mail nor take it for a page. */
const USUAL_HEADERS = { 'cache-control': 'no-store', 'x-content-type-options': 'nosniff' };

export const content = (type: string, body: string | Buffer, headers: Headers = {}): Reply => ({
  status: 200,
  body: typeof body === 'string' ? Buffer.from(body) : body,
  headers: { 'content-type': type, ...headers },
});

export const json = (status: number, value: unknown, headers?: Headers): Reply => ({
  ...content('application/json', `${inertJson(value)}\n`, headers),
  status,
});

export function toResponse({ status, body, headers }: Reply): Response {
  const length = { 'content-length': String(body.length) };
  return new Response(body, { status, headers: { ...USUAL_HEADERS, ...headers, ...length } });
}

/** Thrown to answer a request of the API with a failure. */
export class Refusal extends Error {
  override readonly name = 'Refusal';
  readonly reply: Reply;

  constructor(status: number, failure: Failure, headers?: Headers) {
    super(failure.error);
    this.reply = json(status, failure, headers);
  }
}

export const INTERNAL_ERROR = { error: 'internal error; see the log', kind: 'internal' };
