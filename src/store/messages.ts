/** Finds and reads stored messages. */
import { type Content, type FirstPiece, wholeContent } from './contents.js';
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
  async content({ number }: Pick<StoredMessage, 'number'>): Promise<Content | undefined> {
    const first = this.db
      .sql<FirstPiece>(
        `SELECT sha256, contents.size, bytes FROM messages JOIN contents ON contents.id = content
         WHERE number = ?`,
      )
      .get(number);
    return first && (await wholeContent(this.db, first));
  }
}
