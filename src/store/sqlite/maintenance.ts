/** Care of the database as a whole. */
import type { Purged, PurgeOptions, Retention } from '../records.js';
import type { Maintenance } from '../store.js';
import { backUp } from './backup.js';
import type { Database } from './database.js';
import { purge } from './purge.js';
import { PurgeSweeper } from './search/removal.js';

export class SqliteMaintenance implements Maintenance {
  readonly #sweeper: PurgeSweeper;

  constructor(
    private readonly db: Database,
    private readonly recentDiskFault: () => Error | undefined,
  ) {
    this.#sweeper = new PurgeSweeper(db);
  }

  async probe(): Promise<void> {
    const fault = this.recentDiskFault();
    if (fault) throw fault;
    const { sqlite } = this.db;
    // Writes and syncs a page without changing it.
    await this.db.write(() =>
      sqlite.pragma(`user_version = ${Number(sqlite.pragma('user_version', { simple: true }))}`),
    );
  }

  backUp(target: string): Promise<{ size: number }> {
    return this.db.read(() => backUp(this.db, target));
  }

  async purge(retention: Retention, options: PurgeOptions = {}): Promise<Purged> {
    const purged = await purge(this.db, retention, options);
    if (!options.isDryRun) await this.#sweeper.sweep(options.signal);
    return purged;
  }
}
