/** Changes to messages that are already stored. */
import { setTimeout as sleep } from 'node:timers/promises';
import type { Filing } from '../../message/filing.js';
import { byHandAfter, type HandChange, withByHand } from '../by-hand.js';
import type { NewOutboxEntry, Refiltered } from '../records.js';
import { searchedEdits } from '../search/edits.js';
import type { Amendments } from '../store.js';
import { afterRefilter } from '../transitions.js';
import { fileBacklog } from './backlog.js';
import { releaseContent } from './contents.js';
import type { Database } from './database.js';
import { insertLongValue, isLong, longValueReader, releaseLongValue } from './long-values.js';
import { enqueue } from './outbox.js';
import { markReleased } from './releases.js';
import { fromRow, type MessageRow, verdictColumns } from './rows.js';
import { removeEntry, sweep, unindexWords } from './search/removal.js';
import { reindexTags, unindexTags } from './tag-index.js';

/** In milliseconds: how long a transaction works, and how long other writers then have the lock. */
const TURN = 20;
const PAUSE = 5;

/** Inside a write, once the backlog is filed. Gives false if there was no such message. */
export function deleteMessage(db: Database, number: number): boolean {
  const row = db.sql<MessageRow>('DELETE FROM messages WHERE number = ? RETURNING *').get(number);
  if (!row) return false;
  unindexTags(db, { number, receivedAt: row.received_at, tags: JSON.parse(row.tags) as string[] });
  removeEntry(db, number);
  releaseContent(db, row.content);
  releaseLongValue(db, row.long_envelope);
  releaseLongValue(db, row.long_edits);
  return true;
}

export class SqliteAmendments implements Amendments {
  constructor(private readonly db: Database) {}

  async deleteAll(numbers: readonly number[]): Promise<number> {
    const deleted = await this.#inTurns(numbers, (number) => deleteMessage(this.db, number));
    await sweep(this.db);
    return deleted;
  }

  setByHand(numbers: readonly number[], change: HandChange): Promise<number> {
    const update = this.db.sql(
      'UPDATE messages SET tags = ?, priority = ?, by_hand = ? WHERE number = ?',
    );
    return this.#inTurns(numbers, (number) => {
      const row = this.#row(number);
      if (!row) return false;
      const before = fromRow(row, longValueReader(this.db));
      const byHand = byHandAfter(before, change);
      const { tags, priority } = withByHand(before, byHand);
      const remembered = Object.keys(byHand).length > 0 ? JSON.stringify(byHand) : null;
      update.run(JSON.stringify(tags), priority, remembered, number);
      reindexTags(this.db, before, tags);
      return JSON.stringify(tags) !== row.tags || priority !== row.priority;
    });
  }

  async refilter(refiltered: readonly Refiltered[], revision: number): Promise<void> {
    const stamp = this.db.sql('UPDATE messages SET revision = ? WHERE number = ?');
    const update = this.db.sql(
      `UPDATE messages SET revision = :revision, identity = :identity, message_id = :message_id,
         sender = :sender, subject = :subject, header_edits = :header_edits, tags = :tags,
         priority = :priority, status = :status, folder = :folder, matched = :matched,
         failures = :failures, problems = :problems, history_horizon = :history_horizon,
         long_edits = :long_edits, copies = :copies, hold = :hold, delivery = :delivery,
         held_at = CASE WHEN :hold NOT NULL THEN coalesce(held_at, :now) END,
         trashed_at = CASE WHEN :is_trashed THEN coalesce(trashed_at, :now) END
       WHERE number = :number`,
    );
    await this.#inTurns(refiltered, ({ number, outcome }) => {
      if (!outcome) return stamp.run(revision, number).changes > 0;
      const row = this.#row(number);
      if (!row) return false;
      const before = fromRow(row, longValueReader(this.db));
      const after = afterRefilter(before, outcome, revision);
      const { delivery } = after;
      const decided = verdictColumns(after);
      const edits = decided.header_edits;
      const longEdits = isLong(edits) ? insertLongValue(this.db, edits) : null;
      update.run({
        ...decided,
        header_edits: longEdits === null ? edits : '[]',
        long_edits: longEdits,
        delivery: Object.keys(delivery).length > 0 ? JSON.stringify(delivery) : null,
        number,
        revision,
        history_horizon: outcome.historyHorizon ?? null,
        is_trashed: Number(after.status.includes('trashed')),
        now: Date.now(),
      });
      releaseLongValue(this.db, row.long_edits);
      reindexTags(this.db, before, after.tags);
      if (searchedEdits(before.edits) !== searchedEdits(after.edits)) unindexWords(this.db, number);
      return true;
    });
  }

  release(number: number, by: string, outbox: readonly NewOutboxEntry[]): Promise<boolean> {
    return this.db.write(() => {
      const row = this.#row(number);
      if (!row || !markReleased(this.db, row, by)) return false;
      for (const entry of outbox) enqueue(this.db, entry, row.content);
      return true;
    });
  }

  async setFiling(number: number, filing: Filing): Promise<void> {
    const update = this.db.sql(
      `UPDATE messages SET delivery = json_set(coalesce(delivery, '{}'), '$.filing', json(?))
       WHERE number = ?`,
    );
    await this.db.write(() => update.run(JSON.stringify(filing), number));
  }

  #row(number: number): MessageRow | undefined {
    return this.db.sql<MessageRow>('SELECT * FROM messages WHERE number = ?').get(number);
  }

  /** Amends in short transactions, so that arriving mail never waits long. Counts the trues. */
  async #inTurns<Item>(items: readonly Item[], amend: (item: Item) => boolean): Promise<number> {
    let [done, amended] = [0, 0];
    while (done < items.length) {
      if (done > 0) await sleep(PAUSE);
      const results = await this.db.write(() => {
        fileBacklog(this.db);
        const end = performance.now() + TURN;
        const turn: boolean[] = [];
        do turn.push(amend(items[done + turn.length] as Item));
        while (done + turn.length < items.length && performance.now() < end);
        return turn;
      });
      done += results.length;
      amended += results.filter(Boolean).length;
    }
    return amended;
  }
}
