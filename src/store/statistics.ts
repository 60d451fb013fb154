/** Counts of mail, and of what filters did to it. */
import type { Database } from './database.js';

export interface FilterStatistics {
  readonly filter: string;
  readonly hits: number;
  readonly lastHitAt: number | null;
  readonly failures: number;
  readonly lastFailure: string | null;
}

export class Statistics {
  constructor(private readonly db: Database) {}

  /** By name, for each filter that has ever matched or failed on arriving mail. */
  filters(): Promise<Map<string, FilterStatistics>> {
    const select = this.db.sql<FilterStatistics>(
      `SELECT filter, hits, last_hit_at AS lastHitAt, failures, last_failure AS lastFailure
       FROM filter_stats`,
    );
    return this.db.read(() => new Map(select.all().map((row) => [row.filter, row])));
  }
}
