/** Redirects and webhooks that are still to be sent. */
import { type FirstPiece, releaseContent, wholeContent } from './contents.js';
import type { Database } from './database.js';

export interface OutboxTarget {
  readonly kind: 'redirect' | 'webhook';
  /** The address, or the webhook's name. */
  readonly target: string;
}

export interface NewOutboxEntry extends OutboxTarget {
  /** The id of the message. It need not be stored. */
  readonly message: string;
  /** Keeps the message's bytes for as long as the entry lasts. */
  readonly needsContent: boolean;
  readonly payload: string;
}

export interface OutboxEntry extends Omit<NewOutboxEntry, 'needsContent'> {
  /** Counts up, and is never used again. */
  readonly number: number;
  readonly createdAt: number;
  /** When it was created, or last retried by hand. */
  readonly queuedAt: number;
  readonly attempts: number;
  /** Null once it has failed for good. */
  readonly nextAttemptAt: number | null;
  readonly lastError: string | null;
}

const ENTRIES = `
  SELECT number, kind, target, message, payload, created_at AS createdAt,
         coalesce(retried_at, created_at) AS queuedAt, attempts, next_attempt_at AS nextAttemptAt,
         last_error AS lastError
  FROM outbox`;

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

  /** Oldest first. */
  list(): Promise<OutboxEntry[]> {
    return this.db.read(() => this.db.sql<OutboxEntry>(`${ENTRIES} ORDER BY number`).all());
  }

  dueTargets(): Promise<OutboxTarget[]> {
    const query = 'SELECT DISTINCT kind, target FROM outbox WHERE next_attempt_at <= ?';
    return this.db.read(() => this.db.sql<OutboxTarget>(query).all(Date.now()));
  }

  /** Those that have been due longest. */
  due({ kind, target }: OutboxTarget, limit: number): Promise<OutboxEntry[]> {
    const query = `${ENTRIES} WHERE kind = ? AND target = ? AND next_attempt_at <= ?
                   ORDER BY next_attempt_at, number LIMIT ?`;
    return this.db.read(() => this.db.sql<OutboxEntry>(query).all(kind, target, Date.now(), limit));
  }

  /** The message of a redirect. Undefined if it is no longer there. */
  async bytes(number: number): Promise<Buffer | undefined> {
    const first = this.db
      .sql<FirstPiece>(
        'SELECT sha256, size, bytes FROM outbox JOIN contents ON content = id WHERE number = ?',
      )
      .get(number);
    return first && (await wholeContent(this.db, first))?.bytes;
  }

  async recordFailure(number: number, error: string, nextAttemptAt: number | null): Promise<void> {
    const update = `UPDATE outbox SET attempts = attempts + 1, last_error = ?, next_attempt_at = ?
                    WHERE number = ?`;
    await this.db.write(() => this.db.sql(update).run(error, nextAttemptAt, number));
  }

  /** Makes them due now. Gives how many there were. */
  retry(numbers: readonly number[]): Promise<number> {
    const update = `UPDATE outbox SET retried_at = :now, next_attempt_at = :now
                    WHERE number IN (SELECT value FROM json_each(:numbers))`;
    const values = { now: Date.now(), numbers: JSON.stringify(numbers) };
    return this.db.write(() => this.db.sql(update).run(values).changes);
  }

  /** For what has been sent, or is given up. Gives how many there were. */
  remove(numbers: readonly number[]): Promise<number> {
    const query = `DELETE FROM outbox WHERE number IN (SELECT value FROM json_each(?))
                   RETURNING content`;
    return this.db.write(() => {
      const removed = this.db.sql<{ content: number | null }>(query).all(JSON.stringify(numbers));
      for (const { content } of removed) if (content !== null) releaseContent(this.db, content);
      return removed.length;
    });
  }
}
