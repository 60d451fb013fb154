/**
 * The connections of one process. They are made as they are needed and dropped at any fault, so
 * nothing has to be restarted when the server comes back.
 */
import { withoutPassword } from '../../config/postgres-url.js';
import { describeError, firstCause } from '../../system/errors.js';
import { Semaphore } from '../../system/semaphore.js';
import { CommitInDoubt, StoreError, type StoreSettings, StoreUnavailable } from '../store.js';
import { Connection, NoAnswer, PATIENCE, type Queries, stateOf } from './connection.js';
import { refuseUnfinishedCopy } from './copy/unfinished.js';
import { migrate } from './migrations.js';

/** At once. Arriving mail, the daemon's lease and a lock each have one more. */
const SHARED_CONNECTIONS = 6;
/** Of those. The rest are thus always there for the quick questions that mail asks. */
const LONG_AT_ONCE = 3;
/** In milliseconds. */
const IDLE_TIMEOUT = 30_000;
const ADMIN_PATIENCE = 120_000;

/** SQLSTATEs of a server that is cut off, read-only, busy, out of room, stopping or failing. */
const MAY_PASS = /^(08|25|40|53|55|57|58)/;
/** A deadlock, a session that is read-only from before a failover, and one that was ended. */
const IS_WORTH_REPEATING = /^(40P01|25006|57P0[125])/;
/** Only these may come after the commit was made: a broken connection, or a server that stops. */
const LEAVES_DOUBT = /^(08|57P|58|XX)/;

export interface Transaction extends Queries {
  /**
   * Sets statements to go to the server in one piece with the COMMIT. A lock that they take is thus
   * never held while the server waits for this process.
   */
  endWith(script: string): void;
}

/**
 * - `quick` work takes the next shared connection.
 * - `urgent` work never queues. Its caller makes one such call at a time.
 * - `large` work is for mail, and has many quick statements.
 * - `slow` work is an administrator's, whose statements may take long.
 */
export type Pace = 'quick' | 'urgent' | 'large' | 'slow';

const patienceAt = (pace: Pace) => (pace === 'slow' ? ADMIN_PATIENCE : PATIENCE);

/** False for what only an administrator can mend, such as a wrong password or certificate. */
function mayPass(error: unknown): boolean {
  const state = stateOf(error);
  if (state !== undefined) return MAY_PASS.test(state);
  const { syscall, path, code, message } = error as NodeJS.ErrnoException;
  const isOfSocket = (syscall !== undefined && path === undefined) || code === 'ECONNRESET';
  return (
    isOfSocket || error instanceof NoAnswer || /^Connection terminated|not queryable/.test(message)
  );
}

async function inTurn<Result>(turns: Semaphore, patience: number, work: () => Promise<Result>) {
  if (!(await turns.acquire(patience))) throw new NoAnswer(patience);
  return work().finally(() => turns.release());
}

export class Database implements Queries {
  /** The URL, without any password. */
  readonly name: string;
  readonly #idle = new Map<Connection, NodeJS.Timeout>();
  readonly #shared = new Semaphore(SHARED_CONNECTIONS);
  readonly #long = new Semaphore(LONG_AT_ONCE);
  readonly #running = new Set<Promise<unknown>>();
  #isMigrated = false;
  #isClosed = false;

  constructor(private readonly settings: StoreSettings) {
    this.name = withoutPassword(settings.database);
  }

  /** For a statement that may be run twice: a read, or a write that then changes nothing more. */
  query<Row>(text: string, values?: readonly unknown[], pace?: 'urgent'): Promise<Row[]> {
    return this.#use((connection) => connection.query<Row>(text, values), pace);
  }

  /** For a read that is planned for its values, and may take long. */
  scan<Row>(text: string, values: readonly unknown[] = []): Promise<Row[]> {
    return this.#use((connection) => connection.scan<Row>(text, values, ADMIN_PATIENCE), 'slow');
  }

  /** The work may be run again after a rollback, so it changes nothing but rows. */
  write<Result>(
    work: (transaction: Transaction) => Promise<Result>,
    pace: Pace = 'quick',
  ): Promise<Result> {
    return this.#use(async (connection) => {
      let ending = '';
      const [, result] = await Promise.all([
        connection.script('BEGIN'),
        work({
          query: (text, values) => connection.query(text, values, patienceAt(pace)),
          endWith: (script) => (ending = `${script};`),
        }),
      ]);
      await connection.script(`${ending} COMMIT`).catch((error: unknown) => {
        if (!LEAVES_DOUBT.test(stateOf(error) ?? '08')) throw error;
        const reason = describeError(error);
        throw new CommitInDoubt(`the database ${this.name} did not confirm a commit: ${reason}`);
      });
      return result;
    }, pace);
  }

  /** Runs the work on a connection of its own, to the database as it is: nothing is migrated. */
  async apart<Result>(work: (connection: Connection) => Promise<Result>): Promise<Result> {
    const connection = await this.connect();
    try {
      return await work(connection);
    } catch (error) {
      throw this.explained(error);
    } finally {
      connection.close();
    }
  }

  /** The caller closes it. */
  connect(): Promise<Connection> {
    return Connection.open(this.settings).catch((error: unknown) => {
      throw this.explained(error);
    });
  }

  /** Says which database failed. The errors of `pg` and of sockets do not. */
  explained(error: unknown): unknown {
    if (error instanceof StoreError || error instanceof TypeError) return error;
    const cause = firstCause(error);
    const message = `cannot use the database ${this.name}: ${describeError(cause)}`;
    return mayPass(cause) ? new StoreUnavailable(message) : new StoreError(message);
  }

  async close(): Promise<void> {
    this.#isClosed = true;
    await Promise.allSettled(this.#running);
    this.#dropIdle();
  }

  async #use<Result>(work: (connection: Connection) => Promise<Result>, pace: Pace = 'quick') {
    const attempt = () => this.#attempt(work);
    const shared = () => inTurn(this.#shared, PATIENCE, attempt);
    const long = () => inTurn(this.#long, 2 * patienceAt(pace), shared);
    const running = { urgent: attempt, quick: shared, large: long, slow: long }[pace]();
    this.#running.add(running);
    try {
      return await running;
    } catch (error) {
      throw this.explained(error);
    } finally {
      this.#running.delete(running);
    }
  }

  /** A connection may have gone bad while it was idle, so a second attempt has a new one. */
  async #attempt<Result>(
    work: (connection: Connection) => Promise<Result>,
    isLast = false,
  ): Promise<Result> {
    const connection = (isLast ? undefined : this.#takeIdle()) ?? (await this.#connectMigrated());
    try {
      const result = await work(connection);
      const timer = setTimeout(() => this.#take(connection).close(), IDLE_TIMEOUT).unref();
      this.#idle.set(connection, timer);
      if (this.#isClosed) this.#dropIdle();
      return result;
    } catch (error) {
      const state = stateOf(error);
      const isStale = state === undefined ? !connection.isOpen : IS_WORTH_REPEATING.test(state);
      connection.close();
      // After a failover the others would each be found dead in turn, at the cost of a message.
      if (error instanceof NoAnswer || error instanceof CommitInDoubt) this.#dropIdle();
      else if (isStale && !isLast) return await this.#attempt(work, true);
      throw error;
    }
  }

  async #connectMigrated(): Promise<Connection> {
    const connection = await this.connect();
    try {
      if (!this.#isMigrated) {
        await migrate(connection, this.name);
        await refuseUnfinishedCopy(connection, this.name);
        this.#isMigrated = true;
      }
      return connection;
    } catch (error) {
      connection.close();
      throw error;
    }
  }

  /** The one that was used last, so that those which are not needed run out. */
  #takeIdle(): Connection | undefined {
    const connection = [...this.#idle.keys()].findLast(({ isOpen }) => isOpen);
    return connection && this.#take(connection);
  }

  #take(connection: Connection): Connection {
    clearTimeout(this.#idle.get(connection));
    this.#idle.delete(connection);
    return connection;
  }

  #dropIdle(): void {
    for (const connection of this.#idle.keys()) this.#take(connection).close();
  }
}
