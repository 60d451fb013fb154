/** Finds and reads stored messages. */
import { type Content, readContent } from './contents.js';
import type { Database } from './database.js';
import { type Selection, selectionQuery } from './selection.js';
import { fromRow, type MessageRow, type StoredMessage } from './stored-message.js';

export type { Selection };

const BATCH = 200;

export class Messages {
  constructor(private readonly db: Database) {}

  /** By its id or its number. */
  find(reference: string | number): Promise<StoredMessage | undefined> {
    const column = /^\d+$/.test(String(reference)) ? 'number' : 'id';
    const find = this.db.sql<MessageRow>(`SELECT * FROM messages WHERE ${column} = ?`);
    return this.db.read(() => {
      const row = find.get(column === 'id' ? String(reference).toLowerCase() : Number(reference));
      return row && fromRow(row);
    });
  }

  /**
   * The numbers of the messages, newest first. Reading them afterwards keeps no transaction open,
   * which would hold back the daemon's checkpoints.
   */
  select(selection: Selection): Promise<number[]> {
    const [sql, ...values] = selectionQuery(selection);
    const select = this.db.sql<number>(sql).pluck();
    return this.db.read(() => select.all(...values));
  }

  /** In the order given, without those that have been deleted meanwhile. */
  async *each(numbers: readonly number[]): AsyncGenerator<StoredMessage> {
    const select = this.db.sql<MessageRow>(
      'SELECT messages.* FROM json_each(?) CROSS JOIN messages ON number = value',
    );
    for (let start = 0; start < numbers.length; start += BATCH) {
      const batch = JSON.stringify(numbers.slice(start, start + BATCH));
      yield* await this.db.read(() => select.all(batch).map(fromRow));
    }
  }

  /** The bytes as they were received. Undefined if the message has been deleted meanwhile. */
  content({ number }: Pick<StoredMessage, 'number'>): Promise<Content | undefined> {
    const { db } = this;
    const find = db.sql<Content & { id: number; size: number }>(
      `SELECT contents.id, contents.size, sha256, bytes
       FROM messages JOIN contents ON contents.id = content WHERE number = ?`,
    );
    return db.read(() => {
      const first = find.get(number);
      if (!first) return undefined;
      const { id, size, sha256, bytes } = first;
      const whole = bytes.length === size ? { bytes, sha256 } : readContent(db, id);
      // The id of a content that has just been deleted can pass to another.
      return whole?.sha256.equals(sha256) ? whole : undefined;
    });
  }
}
