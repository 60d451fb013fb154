/** One connection to SQLite, with group commit. Nothing outside this directory sees it. */
import { closeSync, existsSync, mkdirSync, openSync } from 'node:fs';
import { dirname } from 'node:path';
import { setTimeout as sleep } from 'node:timers/promises';
import Sqlite from 'better-sqlite3';
import { waitForStragglers } from '../../system/turns.js';
import { migrate, SCHEMA_VERSION, schemaVersionOf } from './migrations.js';
import { StoreError } from '../store.js';

/** How long a write waits for another process's lock, in milliseconds. */
const LOCK_PATIENCE = 5000;
const LOCK_POLL = 2;

interface Write {
  readonly work: () => unknown;
  readonly resolve: (result: unknown) => void;
  readonly reject: (error: unknown) => void;
  readonly queuedAt: number;
}

const isBusy = (error: unknown) =>
  error instanceof Sqlite.SqliteError && error.code.startsWith('SQLITE_BUSY');

export class Database {
  readonly #statements = new Map<string, Sqlite.Statement>();
  #queue: Write[] = [];
  #writing: Promise<void> | undefined;

  private constructor(readonly sqlite: Sqlite.Database) {}

  /** Creates the file if there is none. */
  static async open(path: string, { migrates = true } = {}): Promise<Database> {
    const deadline = performance.now() + LOCK_PATIENCE;
    for (;;) {
      try {
        return new Database(connect(path, migrates));
      } catch (error) {
        if (error instanceof StoreError) throw error;
        if (!isBusy(error) || performance.now() > deadline) {
          throw new StoreError(`cannot open the database ${path}: ${(error as Error).message}`);
        }
        await sleep(LOCK_POLL);
      }
    }
  }

  /** In memory, with no rows, and read-only. */
  static empty(): Database {
    const sqlite = new Sqlite(':memory:');
    migrate(sqlite);
    sqlite.pragma('query_only = ON');
    return new Database(sqlite);
  }

  /** Prepared once. */
  sql<Row = unknown>(text: string): Sqlite.Statement<unknown[], Row> {
    const statement = this.#statements.get(text) ?? this.sqlite.prepare(text);
    this.#statements.set(text, statement);
    return statement as Sqlite.Statement<unknown[], Row>;
  }

  read<Result>(work: () => Result): Promise<Result> {
    return new Promise((resolve) => resolve(work()));
  }

  /** For several statements that must see the database as it is at one moment. */
  readAtOnce<Result>(work: () => Result): Promise<Result> {
    return this.read(() => this.#within('BEGIN', work));
  }

  /**
   * Resolves once the work is synced to disk. Work that is queued at about the same time
   * shares a transaction. It may be run again after a rollback, so it changes nothing but rows.
   */
  write<Result>(work: () => Result): Promise<Result> {
    return this.#enqueue(work, waitForStragglers);
  }

  /** For a caller that has gathered its writes itself, and queues them in one go. */
  writeAtOnce<Result>(work: () => Result): Promise<Result> {
    return this.#enqueue(work, () => Promise.resolve());
  }

  async close(): Promise<void> {
    await this.#writing;
    this.sqlite.close();
  }

  #enqueue<Result>(work: () => Result, gather: () => Promise<void>): Promise<Result> {
    return new Promise((resolve, reject) => {
      const queuedAt = performance.now();
      this.#queue.push({ work, resolve: resolve as Write['resolve'], reject, queuedAt });
      this.#writing ??= this.#drain(gather);
    });
  }

  async #drain(gather: () => Promise<void>): Promise<void> {
    await gather();
    while (this.#queue.length > 0) {
      const group = this.#queue;
      this.#queue = [];
      this.#commit(group);
      if (this.#queue.length > 0) await sleep(LOCK_POLL);
    }
    this.#writing = undefined;
  }

  #commit(group: readonly Write[]): void {
    try {
      const results = this.#within('BEGIN IMMEDIATE', () => group.map(({ work }) => work()));
      group.forEach(({ resolve }, index) => resolve(results[index]));
    } catch (error) {
      const now = performance.now();
      for (const write of group) {
        if (isBusy(error) && now - write.queuedAt < LOCK_PATIENCE) this.#queue.push(write);
        // One write that cannot be made must not take the others with it.
        else if (!isBusy(error) && group.length > 1) this.#commit([write]);
        else write.reject(error);
      }
    }
  }

  #within<Result>(begin: string, work: () => Result): Result {
    this.sql(begin).run();
    try {
      const result = work();
      this.sql('COMMIT').run();
      return result;
    } finally {
      if (this.sqlite.inTransaction) this.sql('ROLLBACK').run();
    }
  }
}

function connect(path: string, migrates: boolean): Sqlite.Database {
  if (!existsSync(path)) {
    mkdirSync(dirname(path), { recursive: true, mode: 0o700 });
    // SQLite gives its journal files the mode of the database.
    closeSync(openSync(path, 'a', 0o600));
  }
  if (existsSync(`${path}-wal`)) refuseIfNotOurs(path);
  // SQLite's own wait for a lock would stop the event loop.
  const sqlite = new Sqlite(path, { timeout: 0 });
  try {
    const version = schemaVersionOf(sqlite);
    // Most mail then fits on one page. It holds only for a new database.
    sqlite.pragma('page_size = 8192');
    sqlite.pragma('journal_mode = WAL');
    // Under WAL the default is NORMAL, which can lose a commit when the power fails.
    sqlite.pragma('synchronous = FULL');
    sqlite.pragma('foreign_keys = ON');
    sqlite.pragma('cache_size = -4000');
    sqlite.pragma('journal_size_limit = 67108864');
    if (migrates && version < SCHEMA_VERSION) migrate(sqlite);
    return sqlite;
  } catch (error) {
    sqlite.close();
    throw error;
  }
}

/** Closing a connection that can write would fold a leftover journal into the file. */
function refuseIfNotOurs(path: string): void {
  const sqlite = new Sqlite(path, { readonly: true, timeout: 0 });
  try {
    schemaVersionOf(sqlite);
  } finally {
    sqlite.close();
  }
}
