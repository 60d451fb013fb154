/** Finds and reads stored messages. */
import type { Content } from '../content.js';
import type { MessageKey, Page, Selection } from '../selection.js';
import type { Messages } from '../store.js';
import type { StoredMessage } from '../stored-message.js';
import { type FirstPiece, wholeContent } from './contents.js';
import type { Database } from './database.js';
import { fromRows, type MessageRow } from './rows.js';
import { selectorsFor } from './selectors.js';
import { timestamp } from './values.js';

const BATCH = 200;
const UUID = /^[\da-f]{8}(-[\da-f]{4}){3}-[\da-f]{12}$/i;

export class PostgresMessages implements Messages {
  constructor(private readonly db: Database) {}

  async find(reference: string | number): Promise<StoredMessage | undefined> {
    const text = String(reference);
    const isNumber = /^\d+$/.test(text) && Number.isSafeInteger(Number(text));
    if (!isNumber && !UUID.test(text)) return undefined;
    const select = `SELECT * FROM messages WHERE ${isNumber ? 'number' : 'id'} = $1`;
    return (await this.#read(select, text))[0];
  }

  select(selection: Selection, { size, after, isOldestFirst }: Page): Promise<MessageKey[]> {
    const values: unknown[] = [];
    const $ = (value: unknown) => `$${values.push(value)}`;
    const { numbers, since, until, label, minPriority } = selection;
    const selectors = selectorsFor(selection);
    const [way, beyond] = isOldestFirst ? ['ASC', '>'] : ['DESC', '<'];
    const clauses = [
      numbers && `number = ANY (${$(numbers)})`,
      selectors.length > 0 && `selectors @> ${$(selectors)}`,
      since !== undefined && `received_at >= ${$(timestamp(since))}`,
      until !== undefined && `received_at < ${$(timestamp(until))}`,
      label !== undefined && `label = ${$(label)}`,
      minPriority !== undefined && `priority >= ${$(bounded(minPriority))}::bigint`,
      after &&
        `(received_at, number) ${beyond} (${$(timestamp(after.receivedAt))}, ${$(after.number)})`,
    ];
    return this.db.scan(
      `SELECT number, received_at AS "receivedAt" FROM messages
       WHERE ${clauses.filter(Boolean).join(' AND ') || 'true'}
       ORDER BY received_at ${way}, number ${way} LIMIT ${$(size)}`,
      values,
    );
  }

  async *each(numbers: readonly number[]): AsyncGenerator<StoredMessage> {
    const select = `SELECT messages.*
      FROM unnest($1::bigint[]) WITH ORDINALITY AS given (number, place) JOIN messages USING (number)
      ORDER BY place`;
    for (let start = 0; start < numbers.length; start += BATCH) {
      yield* await this.#read(select, numbers.slice(start, start + BATCH));
    }
  }

  async content({ number }: Pick<StoredMessage, 'number'>): Promise<Content | undefined> {
    const [first] = await this.db.query<FirstPiece>(
      'SELECT contents.* FROM messages JOIN contents ON contents.id = content WHERE number = $1',
      [number],
    );
    return first && (await wholeContent(this.db, first));
  }

  /** Reads again if a refilter or a deletion came between the rows and their long values. */
  async #read(select: string, value: unknown): Promise<StoredMessage[]> {
    const rows = await this.db.query<MessageRow>(select, [value]);
    const messages = await fromRows(this.db, rows);
    if (messages.length === rows.length) return messages;
    return fromRows(this.db, await this.db.query<MessageRow>(select, [value]));
  }
}

const bounded = (priority: number) => Math.ceil(Math.min(Math.max(priority, -(2 ** 32)), 2 ** 32));
