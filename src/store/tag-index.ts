/** The index of messages by tag. These run inside a write. */
import { tagKey } from '../filters/tags.js';
import type { Database } from './database.js';

interface Tagged {
  readonly number: number;
  readonly receivedAt: number;
  readonly tags: readonly string[];
}

export function indexTags(db: Database, { number, receivedAt, tags }: Tagged): void {
  const insert = db.sql('INSERT OR IGNORE INTO message_tags VALUES (?, ?, ?)');
  for (const tag of tags) insert.run(tagKey(tag), receivedAt, number);
}

export function unindexTags(db: Database, { number, receivedAt, tags }: Tagged): void {
  const remove = db.sql(
    'DELETE FROM message_tags WHERE tag = ? AND received_at = ? AND message = ?',
  );
  for (const tag of tags) remove.run(tagKey(tag), receivedAt, number);
}
