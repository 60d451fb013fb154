/**
 * POSIX record locks (fcntl), which the kernel releases however their holder ends. Node has no
 * call for them, so SQLite takes them for us.
 */
import { closeSync, constants, fchownSync, openSync, realpathSync, statSync } from 'node:fs';
import Sqlite from 'better-sqlite3';
import { StoreError } from './store-error.js';

export type Unlock = () => void;

/** Lets one of two daemons that start together win, in milliseconds. */
const RIVAL_PATIENCE = 250;
const EDIT_PATIENCE = 120_000;

/** Throws if another daemon has it. Commands take no such lock, and work beside the daemon. */
export function lockForDaemon(database: string): Unlock {
  const unlock = lockBeside(database, 'lock', RIVAL_PATIENCE);
  if (unlock) return unlock;
  throw new StoreError(`another daemon is already running on the database ${database}`);
}

/** Waits for another command's edit of the filters to end. */
export function lockForEdit(database: string): Unlock {
  const unlock = lockBeside(database, 'edit', EDIT_PATIENCE);
  if (unlock) return unlock;
  throw new StoreError('another edit of the filters has not ended in two minutes; try again');
}

function lockBeside(database: string, suffix: string, timeout: number): Unlock | undefined {
  const path = `${realpathSync(database)}-${suffix}`;
  const { mode, uid, gid } = statSync(database);
  const file = openSync(path, constants.O_CREAT | constants.O_NOFOLLOW, mode & 0o660);
  // One run by root must not lock out the database's owner.
  if (process.geteuid?.() === 0) fchownSync(file, uid, gid);
  closeSync(file);
  return hold(new Sqlite(path, { timeout }), 'PRAGMA journal_mode = MEMORY; BEGIN EXCLUSIVE');
}

/**
 * A read lock on any file, or undefined while a writer has it locked. The file is only read. As
 * with every such lock, closing any descriptor of the file in this process ends it.
 */
export function lockOutWriters(path: string): Unlock | undefined {
  const sqlite = new Sqlite(path, { readonly: true, timeout: 0 });
  return hold(sqlite, 'PRAGMA locking_mode = EXCLUSIVE; PRAGMA schema_version');
}

function hold(sqlite: Sqlite.Database, statements: string): Unlock | undefined {
  try {
    sqlite.exec(statements);
  } catch (error) {
    const { code } = error as { code?: string };
    // SQLite looks at what the file holds only once it has the lock.
    if (code !== 'SQLITE_NOTADB') {
      sqlite.close();
      if (code === 'SQLITE_BUSY') return undefined;
      throw error;
    }
  }
  return () => void sqlite.close();
}
