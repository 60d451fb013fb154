/** Redirects and webhooks that are still to be sent. */
import type { Database } from './database.js';

export interface NewOutboxEntry {
  readonly kind: 'redirect' | 'webhook';
  /** The address, or the webhook's name. */
  readonly target: string;
  /** The id of the message. It need not be stored. */
  readonly message: string;
  /** Keeps the message's bytes for as long as the entry lasts. */
  readonly needsContent: boolean;
  readonly payload: string;
}

/** Inside a write. */
export function enqueue(db: Database, entry: NewOutboxEntry, content: number | null): void {
  const { kind, target, message, needsContent, payload } = entry;
  const now = Date.now();
  db.sql(
    `INSERT INTO outbox (kind, target, message, content, payload, created_at, next_attempt_at)
     VALUES (?, ?, ?, ?, ?, ?, ?)`,
  ).run(kind, target, message, needsContent ? content : null, payload, now, now);
}

export class Outbox {
  constructor(private readonly db: Database) {}

  counts(): Promise<{ pending: number; failed: number }> {
    const count = this.db.sql(
      `SELECT count(next_attempt_at) AS pending, count(*) - count(next_attempt_at) AS failed
       FROM outbox`,
    );
    return this.db.read(() => count.get() as { pending: number; failed: number });
  }
}
