/** What a Maildir, a next hop or a webhook made of what it was given. */
import { describeError, firstCause } from '../system/errors.js';

export interface Result {
  /** `refused` is for good. A fault that we cannot classify is `deferred`. */
  readonly outcome: 'delivered' | 'deferred' | 'refused';
  /** For the administrator: the file, the peer's reply, or the fault. Never holds a secret. */
  readonly detail: string;
  /** Set if `detail` is an SMTP reply about this message, which its sender may be told. */
  readonly code?: number;
  /** A local disk is full, failing or read-only. One user's exhausted quota is not such a fault. */
  readonly isDiskFailure?: boolean;
}

export function deferredBy(error: unknown): Result {
  return { outcome: 'deferred', detail: describeError(firstCause(error)) };
}
