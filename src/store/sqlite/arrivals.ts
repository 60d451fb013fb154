/** Stores a message that has arrived, with all that follows from it, in one transaction. */
import Sqlite from 'better-sqlite3';
import { spellingsOf } from '../../message/canonical-address.js';
import type { Content } from '../content.js';
import type { NewMail } from '../records.js';
import type { Arrivals, Receipts } from '../store.js';
import { rowsOf } from './arrival-rows.js';
import { catchUp } from './backlog.js';
import { ArrivalWriter } from './commits/arrival-writer.js';
import { PIECE, stageOverflow } from './contents.js';
import type { Database } from './database.js';
import { insertArrival } from './insert-arrival.js';

/** Milliseconds without mail after which the backlog is filed, for those who read with sqlite3. */
const LULL = 250;
/** A full disk may still have room for a probe's one page, so a fault counts for this long. */
const DISK_FAULT_LIFE = 30_000;

const isDiskFault = (error: unknown): error is Error =>
  error instanceof Sqlite.SqliteError && /^SQLITE_(FULL|IOERR|CORRUPT)/.test(error.code);

export class SqliteArrivals implements Arrivals {
  readonly #writer: ArrivalWriter;
  #lull: NodeJS.Timeout | undefined;
  #diskFault: { readonly error: Error; readonly until: number } | undefined;

  constructor(
    private readonly db: Database,
    private readonly host: string,
  ) {
    this.#writer = new ArrivalWriter(db);
  }

  /** What the disk said to the last message, if it failed and that was a moment ago. */
  get recentDiskFault(): Error | undefined {
    const fault = this.#diskFault;
    return fault && fault.until > performance.now() ? fault.error : undefined;
  }

  async add(mail: NewMail): Promise<void> {
    try {
      await this.#add(mail);
    } catch (error) {
      if (isDiskFault(error))
        this.#diskFault = { error, until: performance.now() + DISK_FAULT_LIFE };
      throw error;
    }
    this.#diskFault = undefined;
    (this.#lull ??= setTimeout(() => void this.rest(), LULL).unref()).refresh();
  }

  expectMany(): void {
    this.#writer.expectMany();
  }

  /** Files the backlog if it can. Nothing depends on that, so it never rejects. */
  async rest(): Promise<void> {
    if (!this.#lull) return;
    clearTimeout(this.#lull);
    this.#lull = undefined;
    await catchUp(this.db).catch(() => undefined);
  }

  has({ sha256 }: Content, identity?: string): Promise<boolean> {
    const find = this.db.sql(
      `SELECT 1 FROM contents JOIN messages ON content = contents.id
       WHERE sha256 = ? AND coalesce(? IN (arrival_identity, identity), true)`,
    );
    const spellings = identity === undefined ? [null] : spellingsOf(identity);
    return this.db.read(() => spellings.some((one) => find.get(sha256, one) !== undefined));
  }

  async close(): Promise<void> {
    await this.#writer.close();
    await this.rest();
  }

  async #add(mail: NewMail): Promise<void> {
    const { db } = this;
    const rows = await rowsOf(mail, this.host);
    if (!rows.content || rows.content.bytes.length <= PIECE) return this.#writer.write(rows);
    // Too large to be copied for another thread.
    await stageOverflow(db, rows.content);
    await db.write(() => insertArrival(db, rows));
  }
}

export class SqliteReceipts implements Receipts {
  constructor(private readonly db: Database) {}

  has(receipt: string): Promise<boolean> {
    const find = this.db.sql('SELECT 1 FROM spool_receipts WHERE receipt = ?');
    return this.db.read(() => find.get(receipt) !== undefined);
  }

  startingWith(prefix: string): Promise<string[]> {
    const select = this.db.sql<string>(
      'SELECT receipt FROM spool_receipts WHERE instr(receipt, ?) = 1',
    );
    return this.db.read(() => select.pluck().all(prefix));
  }

  async forget(receipts: readonly string[]): Promise<void> {
    if (receipts.length === 0) return;
    const forget = this.db.sql('DELETE FROM spool_receipts WHERE receipt = ?');
    await this.db.write(() => receipts.forEach((receipt) => forget.run(receipt)));
  }
}
