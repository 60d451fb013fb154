/** Care of the database as a whole. */
import type { Database } from './database.js';

export class Maintenance {
  constructor(private readonly db: Database) {}

  /** Rejects if the database cannot be read. */
  async probe(): Promise<void> {
    await this.db.read(() => this.db.sql('SELECT max(number) FROM messages').get());
  }
}
