/** The two kinds of token, as the configuration gives them. */
import { createHash, timingSafeEqual } from 'node:crypto';
import { SAME_TOKENS } from '../config/listeners.js';
import type { Config } from '../config/schema.js';
import { readSecrets } from '../config/secrets.js';

export const sha256 = (text: string): Buffer => createHash('sha256').update(text).digest();

/** RFC 6750 section 2.1. */
export const bearerIn = (authorization = ''): string | undefined =>
  /^Bearer +(.+)$/i.exec(authorization)?.[1];

export class Tokens {
  /** As hashes, which have one length and so can be compared in constant time. */
  readonly #hashes: readonly Buffer[];
  readonly shortestLength: number;

  constructor(secrets: readonly string[]) {
    this.#hashes = secrets.map(sha256);
    this.shortestLength = Math.min(...secrets.map(({ length }) => length));
  }

  get isEmpty(): boolean {
    return this.#hashes.length === 0;
  }

  has(token: string): boolean {
    const given = sha256(token);
    return this.#hashes.some((hash) => timingSafeEqual(hash, given));
  }
}

export interface HttpTokens {
  /** Reads a message by its id, and no more. */
  readonly reader: Tokens;
  readonly admin: Tokens;
}

/** Throws if a token is of both kinds. */
export function readTokens(http: NonNullable<Config['http']>): HttpTokens {
  const reader = readSecrets(http.token, http.token_file);
  const admin = readSecrets(http.admin_token, http.admin_token_file);
  if (admin.some((token) => reader.includes(token))) {
    throw new Error(`the admin token ${SAME_TOKENS}`);
  }
  return { reader: new Tokens(reader), admin: new Tokens(admin) };
}
