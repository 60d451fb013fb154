/** What a Maildir, a next hop or a webhook made of what it was given. */
import { describeError } from '../system/errors.js';
export interface Result {
  /** `refused` is for good. A fault that we cannot classify is `deferred`. */
  readonly outcome: 'delivered' | 'deferred' | 'refused';
  /** For the administrator: the file, the peer's reply, or the fault. Never holds a secret. */
  readonly detail: string;
  /** Set if `detail` is an SMTP reply about this message, which its sender may be told. */
  readonly code?: number;
}

export function deferredBy(error: unknown): Result {
  // Node reports a host whose every address failed with no message of its own.
  const cause: unknown = error instanceof AggregateError ? error.errors[0] : error;
  return { outcome: 'deferred', detail: describeError(cause) };
}
