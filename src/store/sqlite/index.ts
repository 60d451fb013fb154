/** The store in one SQLite file, for one daemon and any number of commands. */
import { statSync } from 'node:fs';
import { hostOf, type Store, type StoreDriver, StoreError } from '../store.js';
import { SqliteAmendments } from './amendments.js';
import { SqliteArrivals, SqliteReceipts } from './arrivals.js';
import { checkDatabase } from './check.js';
import { SqliteDaemonSession } from './daemon-session.js';
import { Database } from './database.js';
import { SqliteHistory } from './history.js';
import { lockForDaemon } from './locks.js';
import { SqliteMaintenance } from './maintenance.js';
import { SqliteMessages } from './messages.js';
import { SqliteOutbox } from './outbox.js';
import { SqliteRevisions } from './revisions.js';
import { SqliteSearchIndex } from './search/search-index.js';
import { SqliteStatistics } from './statistics.js';

function storeOn(db: Database, host: string): Store {
  const arrivals = new SqliteArrivals(db, host);
  const revisions = new SqliteRevisions(db);
  return {
    arrivals,
    revisions,
    outbox: new SqliteOutbox(db),
    receipts: new SqliteReceipts(db),
    messages: new SqliteMessages(db),
    searchIndex: new SqliteSearchIndex(db),
    amendments: new SqliteAmendments(db),
    history: new SqliteHistory(db),
    statistics: new SqliteStatistics(db),
    hosts: { own: host, list: () => Promise.resolve([]) },
    maintenance: new SqliteMaintenance(db, () => arrivals.recentDiskFault),
    registerDaemon: async () =>
      new SqliteDaemonSession(db, revisions, await lockForDaemon(db.sqlite.name)),
    close: () => arrivals.close().then(() => db.close()),
  };
}

/** A database in a directory that we may not enter must not pass for none. */
function exists(path: string): boolean {
  try {
    return statSync(path, { throwIfNoEntry: false }) !== undefined;
  } catch (error) {
    throw new StoreError(`cannot open the database ${path}: ${(error as Error).message}`);
  }
}

export const openEmpty = (): Promise<Store> =>
  Promise.resolve(storeOn(Database.empty(), hostOf({})));

export const sqliteDriver: StoreDriver = {
  exists: ({ database }) => new Promise((resolve) => resolve(exists(database))),
  open: async (settings, { isForBackup = false } = {}) =>
    storeOn(await Database.open(settings.database, { migrates: !isForBackup }), hostOf(settings)),
  check: ({ database }) => new Promise((resolve) => resolve(checkDatabase(database))),
};
