/** Stores a message that has arrived, with all that follows from it, in one transaction. */
import type { Circumstances } from '../filters/scene.js';
import type { Verdict } from '../filters/verdict.js';
import type { Source } from '../message/envelope.js';
import type { Message } from '../message/message.js';
import { type Content, insertContent, stageOverflow } from './contents.js';
import type { Database } from './database.js';
import { indexCorrespondents } from './history.js';
import { enqueue, type NewOutboxEntry } from './outbox.js';
import { verdictColumns } from './stored-message.js';
import { indexTags } from './tag-index.js';

/** What the filters made of the message for one identity. */
export interface Judgement {
  /** The UUID that the message will have. */
  readonly id: string;
  readonly circumstances: Circumstances;
  readonly verdict: Verdict;
  readonly revision: number;
  readonly historyHorizon?: number;
}

export interface NewMail {
  readonly message: Message;
  readonly content: Content;
  readonly source: Source;
  /** One that deletes or rejects the message is counted, and not stored. */
  readonly judgements: readonly Judgement[];
  readonly outbox: readonly NewOutboxEntry[];
  /** Names the spool file, until that has been removed. */
  readonly receipt?: string;
}

const isKept = ({ verdict }: Judgement) => !verdict.deleted && verdict.rejection === undefined;

export class Arrivals {
  constructor(private readonly db: Database) {}

  /** Resolves once it is all on disk. */
  async add(mail: NewMail): Promise<void> {
    const { db } = this;
    const kept = mail.judgements.filter(isKept);
    const needsBytes = kept.length > 0 || mail.outbox.some((entry) => entry.needsContent);
    if (needsBytes) await stageOverflow(db, mail.content);
    await db.write(() => {
      const content = needsBytes ? insertContent(db, mail.content) : null;
      for (const judgement of kept) this.#insert(mail, judgement, content);
      for (const judgement of mail.judgements) this.#count(judgement);
      for (const entry of mail.outbox) enqueue(db, entry, content);
      if (mail.receipt === undefined) return;
      db.sql('INSERT OR REPLACE INTO spool_receipts VALUES (?, ?)').run(mail.receipt, Date.now());
    });
  }

  /** Whether these bytes are stored: for the identity that they came for, or if none is named, any. */
  has({ sha256 }: Content, identity?: string): Promise<boolean> {
    const find = this.db.sql(
      `SELECT 1 FROM contents JOIN messages ON content = contents.id
       WHERE sha256 = :sha256 AND (:identity IS NULL OR :identity IN (arrival_identity, identity))`,
    );
    return this.db.read(() => find.get({ sha256, identity: identity ?? null }) !== undefined);
  }

  hasReceipt(receipt: string): Promise<boolean> {
    const find = this.db.sql('SELECT 1 FROM spool_receipts WHERE receipt = ?');
    return this.db.read(() => find.get(receipt) !== undefined);
  }

  #insert({ message, source }: NewMail, judgement: Judgement, content: number | null): void {
    const { circumstances, verdict } = judgement;
    const decided = verdictColumns(message, verdict);
    const storedAt = Date.now();
    const { lastInsertRowid } = this.db
      .sql(
        `INSERT INTO messages (id, content, size, source, direction, envelope, arrival_identity,
           arrival_tags, received_at, stored_at, history_horizon, revision, trashed_at, identity,
           message_id, sender, subject, header_edits, tags, priority, status, folder, matched,
           failures, problems)
         VALUES (?, ?, ?, ?, ?, ?, ?, ?, ?, ?, ?, ?, ?, :identity,
           :message_id, :sender, :subject, :header_edits, :tags, :priority, :status, :folder, :matched,
           :failures, :problems)`,
      )
      .run(
        judgement.id,
        content,
        message.original.length,
        source,
        circumstances.direction,
        JSON.stringify(circumstances.envelope),
        circumstances.identity,
        JSON.stringify(circumstances.tags),
        circumstances.now,
        storedAt,
        judgement.historyHorizon ?? null,
        judgement.revision,
        verdict.status.includes('trashed') ? storedAt : null,
        decided,
      );
    const number = Number(lastInsertRowid);
    indexTags(this.db, { number, receivedAt: circumstances.now, tags: verdict.tags });
    indexCorrespondents(this.db, number, message, circumstances);
  }

  #count({ verdict, circumstances }: Judgement): void {
    const hit = this.db.sql(
      `INSERT INTO filter_stats (filter, hits, last_hit_at) VALUES (?, 1, ?) ON CONFLICT DO UPDATE
       SET hits = hits + 1, last_hit_at = max(coalesce(last_hit_at, 0), excluded.last_hit_at)`,
    );
    const failure = this.db.sql(
      `INSERT INTO filter_stats (filter, failures, last_failure) VALUES (?, 1, ?) ON CONFLICT DO UPDATE
       SET failures = failures + 1, last_failure = excluded.last_failure`,
    );
    for (const filter of verdict.matched) hit.run(filter, circumstances.now);
    for (const { filter, error } of verdict.failures) failure.run(filter, error);
  }
}
