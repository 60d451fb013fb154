/** A database as the target of a copy, on one connection that lasts as long as the copy. */
import type { CopyOptions } from '../../copy/copy.js';
import type { CopySource, CopyTarget } from '../../copy/parts.js';
import { StoreError, type StoreSettings } from '../../store.js';
import type { Connection, Queries } from '../connection.js';
import { Database } from '../database.js';
import { LOCKS } from '../lock-keys.js';
import { migrate, schemaVersionOf } from '../migrations.js';
import { CLEAR_INDEX } from '../search-index.js';
import { partsOf } from './parts.js';

/** Milliseconds for any one statement. No mail waits for it. */
const PATIENCE = 3_600_000;

const SETTINGS = `
  SET lock_timeout = 0; SET statement_timeout = 0;
  SET idle_in_transaction_session_timeout = 0; SET idle_session_timeout = 0`;

/**
 * What a crash of the server loses, the next run writes again. The commit that finishes the copy is
 * synced, and with it all before.
 */
const UNSYNCED = 'SET LOCAL synchronous_commit = off';

const TABLES = [
  ...['messages', 'outbox', 'correspondents', 'labelled_correspondents', 'revisions'],
  ...['activations', 'filter_counts', 'spool_receipts'],
];

/** Changes with any row that a daemon or a command adds, changes or deletes. */
const CHECKSUM = TABLES.map(
  (table) => `(SELECT coalesce(sum(hashtextextended(one::text, 0)), 0) FROM ${table} AS one)`,
).join(' + ');

const STATE = `
  SELECT source, finished_at IS NOT NULL AS "isFinished", checksum,
    EXISTS (SELECT FROM daemons WHERE lease_until > now()) AS "hasDaemon",
    EXISTS (SELECT FROM messages) AS "hasMail", EXISTS (SELECT FROM revisions) AS "hasRevisions",
    (SELECT last_value FROM messages_number_seq) AS "lastNumber"
  FROM (SELECT) AS always LEFT JOIN copied_from ON true`;

interface State {
  readonly source: string | null;
  readonly isFinished: boolean;
  readonly checksum: string | null;
  readonly hasDaemon: boolean;
  readonly hasMail: boolean;
  readonly hasRevisions: boolean;
  readonly lastNumber: number;
}

export function withCopyTarget<Result>(
  settings: StoreSettings,
  { isVerifyOnly, onWait }: CopyOptions,
  work: (target: CopyTarget) => Promise<Result>,
): Promise<Result> {
  const database = new Database(settings);
  const { name } = database;
  return database.apart(async (connection) => {
    await connection.script(SETTINGS);
    if (!isVerifyOnly) await migrate(connection, name);
    else if ((await schemaVersionOf(connection, name)) === 0)
      throw new StoreError(`${name} is empty`);
    const locked = await connection.query(`SELECT WHERE pg_try_advisory_lock(${LOCKS.migration})`);
    if (locked.length === 0) {
      onWait?.();
      await connection.script(`SELECT pg_advisory_lock(${LOCKS.migration})`, Infinity);
    }
    return work(new PostgresCopyTarget(connection, name));
  });
}

class PostgresCopyTarget implements CopyTarget {
  readonly parts: CopyTarget['parts'];
  readonly #db: Queries;

  constructor(
    private readonly connection: Connection,
    readonly name: string,
  ) {
    this.#db = { query: (text, values = []) => connection.scan(text, values, PATIENCE) };
    this.parts = partsOf(this.#db);
  }

  async begin(source: CopySource): Promise<void> {
    const state = await this.#state();
    const obstacle = await this.#obstacle(state, source);
    if (obstacle) throw new StoreError(`${this.name} ${obstacle}`);
    await this.#transaction(`SELECT pg_advisory_xact_lock(${LOCKS.numbers})`, async () => {
      // Mail takes the same lock, so it has either been stored by now or will be refused.
      const { hasDaemon, lastNumber, hasMail } = await this.#state();
      if (hasDaemon || lastNumber !== state.lastNumber || hasMail !== state.hasMail)
        throw new StoreError(`${this.name} is in use; copy into an empty database`);
      // A search may have indexed an earlier copy, whose messages this one can change.
      await this.#db.query(CLEAR_INDEX);
      await this.#db.query('DELETE FROM copied_from');
      await this.#db.query('INSERT INTO copied_from (source) VALUES ($1)', [source.name]);
    });
  }

  write(work: () => Promise<void>): Promise<void> {
    return this.#transaction(UNSYNCED, work);
  }

  async finish(): Promise<void> {
    // Without statistics, the first selections would be planned blindly.
    await this.#db.query(`ANALYZE contents, ${TABLES.join(', ')}`);
    await this.#db.query(`UPDATE copied_from SET finished_at = now(), checksum = ${CHECKSUM}`);
  }

  /** After a failure the connection is closed, which rolls it back. */
  async #transaction(opening: string, work: () => Promise<void>): Promise<void> {
    await this.connection.script(`BEGIN; ${opening}`, PATIENCE);
    await work();
    await this.connection.script('COMMIT', PATIENCE);
  }

  async #state(): Promise<State> {
    return (await this.#db.query<State>(STATE))[0] as State;
  }

  /** Why the source must not be written over it. The words go on from the target's name. */
  async #obstacle(state: State, source: CopySource): Promise<string | undefined> {
    const instead = 'copy into an empty database';
    if (state.hasDaemon) return `has a daemon running on it; ${instead}`;
    if (state.source === null) {
      if (!state.hasMail && !state.hasRevisions) return undefined;
      return `already holds other ${state.hasMail ? 'mail' : 'filters'}; ${instead}`;
    }
    if (!(await this.#descendsFrom(source)))
      return `holds a copy of another store, or of a later state of this one (${state.source}); ${instead}`;
    if (!state.isFinished) return undefined;
    const same = await this.#db.query(`SELECT WHERE ${CHECKSUM} = $1`, [state.checksum]);
    if (same.length > 0) return undefined;
    return `has changed since its copy was finished, and another would undo that; go on with it, or ${instead}`;
  }

  /**
   * A store has no id. But its revisions never change, its numbers only rise, and a number is never
   * given to a second message.
   */
  async #descendsFrom({ parts }: CopySource): Promise<boolean> {
    const only = (number: number) => ({ first: number, last: number });
    const [revision] = await this.#db.query<{ number: number; createdAt: number }>(
      'SELECT number, created_at AS "createdAt" FROM revisions ORDER BY number DESC LIMIT 1',
    );
    if (
      revision &&
      parts.revisions.read(only(revision.number))[0]?.createdAt !== revision.createdAt
    )
      return false;
    const [message] = await this.#db.query<{ number: number; id: string }>(
      'SELECT number, id FROM messages ORDER BY number DESC LIMIT 1',
    );
    if (!message) return true;
    const numbering = parts.numbering.read(only(0)).find(({ series }) => series === 'messages');
    const [original = message] = parts.messages.read(only(message.number));
    return message.number <= (numbering?.last ?? 0) && original.id === message.id;
  }
}
