/** Changes to messages that are already stored. */
import { releaseContent } from './contents.js';
import type { Database } from './database.js';
import type { MessageRow } from './stored-message.js';
import { unindexTags } from './tag-index.js';

/** Inside a write. Gives false if there was no such message. */
export function deleteMessage(db: Database, number: number): boolean {
  const row = db.sql<MessageRow>('DELETE FROM messages WHERE number = ? RETURNING *').get(number);
  if (!row) return false;
  unindexTags(db, { number, receivedAt: row.received_at, tags: JSON.parse(row.tags) as string[] });
  releaseContent(db, row.content);
  return true;
}

export class Amendments {
  constructor(private readonly db: Database) {}

  delete(number: number): Promise<boolean> {
    return this.db.write(() => deleteMessage(this.db, number));
  }
}
