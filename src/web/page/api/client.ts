/** Calls the daemon. URLs are relative, so that a reverse proxy may serve it below any path. */
import { type Parameters, queryString } from '../state/route.js';
import { Shared } from '../state/shared.js';
import { type Endpoint, ENDPOINTS } from './endpoints.js';
import type { Failure, Input, Output } from './types.js';

export class ApiError extends Error {
  constructor(readonly failure: Failure) {
    super(failure.error);
  }
}

export const failureOf = (error: unknown): Failure =>
  error instanceof ApiError ? error.failure : { kind: 'page', error: String(error) };

const NO_ANSWER: Failure = {
  kind: 'no-answer',
  error: 'The daemon does not answer. It may be restarting, or the network may be down.',
};

/** Set when the daemon refuses the cookie, or its lack. */
export const needsLogin = new Shared(false);
let logins = 0;

/** Puts the input where the endpoint takes it: in the path, and then in the query or the body. */
function requestFor(name: Endpoint, input: object) {
  const [method = '', pattern = ''] = ENDPOINTS[name].split(' ');
  const rest = new Map<string, unknown>(Object.entries(input));
  const path = pattern.replace(/:(\w+)/g, (_match, key: string) => {
    const value = String(rest.get(key));
    rest.delete(key);
    return encodeURIComponent(value);
  });
  const others = Object.fromEntries(rest);
  return method === 'POST'
    ? { method, url: `api${path}`, body: JSON.stringify(others) }
    : { method, url: `api${path}${queryString(others as Parameters)}` };
}

/** For a download or a frame. */
export const urlOf = <Name extends Endpoint>(name: Name, input: Input<Name>): string =>
  requestFor(name, input).url;

/** Throws an ApiError. */
export async function send(
  name: Endpoint,
  input: object,
  { signal, headers }: { signal?: AbortSignal; headers?: Record<string, string> },
): Promise<unknown> {
  const { method, url, body } = requestFor(name, input);
  const type = body === undefined ? undefined : { 'Content-Type': 'application/json' };
  const loginsBefore = logins;
  let response: Response;
  let json: unknown;
  try {
    response = await fetch(url, { method, body, signal, headers: { ...type, ...headers } });
    // What is not JSON comes from a proxy that could not reach the daemon.
    json = await response.json();
  } catch {
    throw new ApiError(NO_ANSWER);
  }
  if (name === 'logIn') logins++;
  if (response.ok) return json;
  // A refusal that a login has overtaken says nothing of the new session.
  if (response.status === 401 && logins === loginsBefore) needsLogin.set(true);
  throw new ApiError({ kind: 'http', error: `HTTP ${response.status}`, ...(json as object) });
}

export const call = <Name extends Endpoint>(name: Name, input: Input<Name>, signal?: AbortSignal) =>
  send(name, input, { signal }) as Promise<Output<Name>>;
