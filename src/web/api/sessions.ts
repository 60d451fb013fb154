/** Logins. They are kept in memory, so a restart ends them all, and with them those of an old token. */
import { randomBytes } from 'node:crypto';
import { sha256 } from '../tokens.js';

/** In milliseconds. */
export const SESSION_LIFE = 12 * 60 * 60 * 1000;
const MOST_SESSIONS = 1000;

/** The time that a look-up takes then tells nothing of the ids. */
const keyOf = (id: string) => sha256(id).toString('hex');

export class Sessions {
  /** When each ends, oldest first. */
  readonly #ends = new Map<string, number>();

  /** Gives its id. */
  open(): string {
    const [oldest] = this.#ends.keys();
    if (oldest !== undefined && this.#ends.size >= MOST_SESSIONS) this.#ends.delete(oldest);
    const id = randomBytes(32).toString('base64url');
    this.#ends.set(keyOf(id), Date.now() + SESSION_LIFE);
    return id;
  }

  has(id: string): boolean {
    return (this.#ends.get(keyOf(id)) ?? 0) > Date.now();
  }

  close(id: string): void {
    this.#ends.delete(keyOf(id));
  }
}
