/** The store in PostgreSQL, for any number of daemons and commands on any number of hosts. */
import { hostOf, type Store, type StoreDriver, StoreUnavailable } from '../store.js';
import { PostgresAmendments } from './amendments.js';
import { PostgresArrivals } from './arrivals.js';
import { checkDatabase } from './check.js';
import { PostgresDaemonSession } from './daemon-session.js';
import { Database } from './database.js';
import { PostgresHistory } from './history.js';
import { PostgresHosts } from './lease.js';
import { PostgresMaintenance } from './maintenance.js';
import { PostgresMessages } from './messages.js';
import { schemaVersionOf } from './migrations.js';
import { PostgresOutbox } from './outbox.js';
import { PostgresReceipts } from './receipts.js';
import { PostgresRevisions } from './revisions.js';
import { PostgresSearchIndex } from './search-index.js';
import { PostgresStatistics } from './statistics.js';

function storeOn(db: Database, host: string): Store {
  const arrivals = new PostgresArrivals(db, host);
  const revisions = new PostgresRevisions(db, host);
  return {
    arrivals,
    revisions,
    outbox: new PostgresOutbox(db, host),
    receipts: new PostgresReceipts(db, host),
    messages: new PostgresMessages(db),
    searchIndex: new PostgresSearchIndex(db),
    amendments: new PostgresAmendments(db),
    history: new PostgresHistory(db),
    statistics: new PostgresStatistics(db),
    hosts: new PostgresHosts(db, host),
    maintenance: new PostgresMaintenance(db),
    registerDaemon: (profile) =>
      Promise.resolve(new PostgresDaemonSession(db, revisions, host, profile)),
    close: () => arrivals.settled().then(() => db.close()),
  };
}

export const postgresDriver: StoreDriver = {
  exists(settings) {
    const db = new Database(settings);
    return db.apart(async (connection) => (await schemaVersionOf(connection, db.name)) > 0);
  },

  async open(settings, { mayBeUnavailable = false } = {}) {
    const db = new Database(settings);
    await db.query('SELECT').catch((error: unknown) => {
      if (!(mayBeUnavailable && error instanceof StoreUnavailable)) throw error;
    });
    return storeOn(db, hostOf(settings));
  },

  check(settings) {
    const db = new Database(settings);
    return db.apart((connection) => checkDatabase(connection, db.name));
  },
};
