/** The lock of an empty database beside the real one. The kernel frees it if its holder dies. */
import { chownSync, existsSync, statSync, writeFileSync } from 'node:fs';
import Sqlite from 'better-sqlite3';
import { StoreError } from './store-error.js';

const PATIENCE_SECONDS = 120;

export async function holdingEditLock<Result>(
  database: string,
  work: () => Promise<Result>,
): Promise<Result> {
  const path = `${database}-edit`;
  if (!existsSync(path)) {
    const { mode, uid, gid } = statSync(database);
    writeFileSync(path, '', { flag: 'a', mode });
    // As SQLite does with its journal: one edit by root must not lock out the database's owner.
    if (process.geteuid?.() === 0) chownSync(path, uid, gid);
  }
  const lock = new Sqlite(path, { timeout: PATIENCE_SECONDS * 1000 });
  try {
    acquire(lock);
    return await work();
  } finally {
    lock.close();
  }
}

function acquire(lock: Sqlite.Database): void {
  try {
    lock.exec('PRAGMA journal_mode = MEMORY; BEGIN EXCLUSIVE');
  } catch (error) {
    if (!(error instanceof Sqlite.SqliteError && error.code === 'SQLITE_BUSY')) throw error;
    throw new StoreError(
      `another edit of the filters has not ended in ${PATIENCE_SECONDS} seconds; try again`,
    );
  }
}
