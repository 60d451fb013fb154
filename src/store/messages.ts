/** Finds and reads stored messages. */
import { TAG_SEPARATOR, tagKey } from '../filters/tags.js';
import type { Status } from '../filters/verdict.js';
import { type Content, readContent } from './contents.js';
import type { Database } from './database.js';
import { fromRow, type MessageRow, type StoredMessage } from './stored-message.js';

export interface Selection {
  /** A message must have each, or a tag below it. */
  readonly tags?: readonly string[];
  readonly identity?: string;
  /** Milliseconds since the epoch. `since` is included and `until` is not. */
  readonly since?: number;
  readonly until?: number;
  readonly status?: Status;
  /** The name of a filter that matched. */
  readonly filter?: string;
  readonly minPriority?: number;
  readonly limit?: number;
}

type Clause = [sql: string, ...values: unknown[]];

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
   * The numbers of the messages, newest first. Reading them one by one afterwards keeps no
   * transaction open, which would hold back the daemon's checkpoints.
   */
  select(selection: Selection): Promise<number[]> {
    const { tags = [], limit = -1 } = selection;
    const [first, ...further] = tags.map(tagClause);
    const clauses = [
      ...columnClauses(selection),
      ...further.map(([sql, ...values]): Clause => [
        `number IN (SELECT message FROM message_tags WHERE ${sql})`,
        ...values,
      ]),
    ];
    const join = clauses.length > 0 ? 'CROSS JOIN messages USING (received_at, number)' : '';
    const from = first
      ? `(SELECT received_at, message AS number FROM message_tags WHERE ${first[0]}) ${join}`
      : 'messages';
    const select = this.db.sql<number>(
      `SELECT number FROM ${from} WHERE ${clauses.map(([sql]) => sql).join(' AND ') || 'true'}
       GROUP BY received_at, number ORDER BY received_at DESC, number DESC LIMIT ?`,
    );
    const values = [...(first ? [first] : []), ...clauses].flatMap((clause) => clause.slice(1));
    return this.db.read(() => select.pluck().all(...values, limit));
  }

  /** The bytes as they were received. Undefined if the message has been deleted meanwhile. */
  content({ number }: Pick<StoredMessage, 'number'>): Promise<Content | undefined> {
    const find = this.db.sql<{ content: number }>('SELECT content FROM messages WHERE number = ?');
    return this.db.read(() => {
      const row = find.get(number);
      return row && readContent(this.db, row.content);
    });
  }
}

function tagClause(tag: string): Clause {
  const key = tagKey(tag);
  // "?" is the character after the separator's ">".
  return ['(tag = ? OR (tag >= ? AND tag < ?))', key, key + TAG_SEPARATOR, `${key}-?`];
}

function columnClauses({
  identity,
  since,
  until,
  status,
  filter,
  minPriority,
}: Selection): Clause[] {
  const clauses: Clause[] = [
    ['identity = ?', identity?.toLowerCase()],
    ['received_at >= ?', since],
    ['received_at < ?', until],
    ['? IN (SELECT value FROM json_each(status))', status],
    ['? IN (SELECT value FROM json_each(matched))', filter],
    // The index by priority leaves out the many messages at 0.
    [(minPriority ?? 0) > 0 ? 'priority >= ? AND priority <> 0' : 'priority >= ?', minPriority],
  ];
  return clauses.filter(([, value]) => value !== undefined);
}
