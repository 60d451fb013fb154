/** Care of the database as a whole. */
import Sqlite from 'better-sqlite3';
import { backUp } from './backup.js';
import type { Database } from './database.js';
import { purge, type Purged, type PurgeOptions, type Retention } from './purge.js';

/** Whether the database failed for want of room, or of a working disk. */
export const isDiskFault = (error: unknown): boolean =>
  error instanceof Sqlite.SqliteError && /^SQLITE_(FULL|IOERR|CORRUPT)/.test(error.code);

export class Maintenance {
  constructor(private readonly db: Database) {}

  /** Rejects unless a write reaches the disk. It changes nothing. */
  async probe(): Promise<void> {
    const { sqlite } = this.db;
    await this.db.write(() =>
      sqlite.pragma(`user_version = ${Number(sqlite.pragma('user_version', { simple: true }))}`),
    );
  }

  backUp(target: string): Promise<{ size: number }> {
    return this.db.read(() => backUp(this.db, target));
  }

  purge(retention: Retention, options?: PurgeOptions): Promise<Purged> {
    return purge(this.db, retention, options);
  }

  /** The receipts of spool files that start with the prefix. */
  receipts(prefix: string): Promise<string[]> {
    const select = this.db.sql<string>(
      'SELECT receipt FROM spool_receipts WHERE instr(receipt, ?) = 1',
    );
    return this.db.read(() => select.pluck().all(prefix));
  }

  async forgetReceipts(receipts: readonly string[]): Promise<void> {
    if (receipts.length === 0) return;
    const forget = this.db.sql('DELETE FROM spool_receipts WHERE receipt = ?');
    await this.db.write(() => receipts.forEach((receipt) => forget.run(receipt)));
  }
}
