/** Keeps account of who has written and been written to, and of how their mail was labelled. */
import { cutoffOf } from '../../filters/vocabulary/history/sender-history.js';
import type { Message } from '../../message/message.js';
import { authorsOf } from '../correspondence.js';
import type { History, HistoryView } from '../store.js';
import type { HistoryHorizon, Label } from '../stored-message.js';
import type { Database } from './database.js';
import { SqliteHistoryView } from './history-view.js';
import type { MessageRow } from './rows.js';

/** Messages and labels are numbered as one series, so that one horizon bounds both. */
const TAKE_NUMBER =
  "UPDATE sqlite_sequence SET seq = seq + 1 WHERE name = 'messages' RETURNING seq";

export class SqliteHistory implements History {
  constructor(private readonly db: Database) {}

  view(horizon?: HistoryHorizon): HistoryView {
    return new SqliteHistoryView(this.db, horizon === undefined ? undefined : Number(horizon));
  }

  async label(number: number, label: Label | undefined): Promise<boolean> {
    const { db } = this;
    // Most commands read no mail, and should not wait for the reader to load.
    const { Message } = await import('../../message/message.js');
    return db.write(() => {
      const row = db
        .sql<MessageRow>('UPDATE messages SET label = ? WHERE number = ? RETURNING *')
        .get(label ?? null, number);
      if (!row) return false;
      const sequence = db.sql(TAKE_NUMBER).pluck().get() as number;
      db.sql(
        'UPDATE labelled_correspondents SET withdrawn = ? WHERE message = ? AND withdrawn IS NULL',
      ).run(sequence, number);
      if (!label || row.direction !== 'in') return true;
      // The first piece holds the header. A foreign key ensures that the row exists.
      const opening = db.sql('SELECT bytes FROM contents WHERE id = ?').pluck().get(row.content);
      this.#labelAuthors(row, Message.parse(opening as Buffer), sequence);
      return true;
    });
  }

  #labelAuthors(row: MessageRow, message: Message, sequence: number): void {
    const { number, label, received_at } = row;
    const insert = this.db.sql(
      `INSERT INTO labelled_correspondents
       VALUES (:role, :domain, :local, :label, :now, :sequence, NULL, :fingerprint, :number)`,
    );
    const common = { ...cutoffOf(message, received_at), label, sequence, number };
    for (const author of authorsOf(message)) insert.run({ ...author, ...common });
  }
}
