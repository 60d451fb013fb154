/** The login, and what the daemon says of itself. */
import { call, needsLogin } from '../api/client.js';
import type { Status } from '../api/types.js';
import { refresh } from './answer.js';
import { Shared } from './shared.js';

/** Undefined before the first login. It outlasts a session that expires, and so does the screen. */
export const status = new Shared<Status | undefined>(undefined);

export async function logIn(token: string): Promise<void> {
  status.set(await call('logIn', { token }));
  needsLogin.set(false);
  refresh();
}

export async function logOut(): Promise<void> {
  await call('logOut', {});
  needsLogin.set(true);
  status.set(undefined);
}

/** Takes the token out of a link such as `/#token=…`, so that it stays out of the history. */
export function takeTokenFromLink(): string | undefined {
  const token = new URLSearchParams(location.hash.slice(1).replaceAll('+', '%2B')).get('token');
  if (token === null || !location.hash.startsWith('#token=')) return undefined;
  history.replaceState(null, '', '#/');
  return token;
}
