/**
 * Envelopes and header edits that are too long to repeat in the row of each recipient. They are
 * kept once for each hash, as JSON.
 */
import { createHash } from 'node:crypto';
import type { Database } from './database.js';

const LONGEST_IN_A_ROW = 1024;

export const isLong = (json: string): boolean => json.length > LONGEST_IN_A_ROW;

/** Inside a write. Gives the value's id. */
export function insertLongValue(db: Database, json: string): number {
  const sha256 = createHash('sha256').update(json).digest();
  const known = db.sql<{ id: number }>('SELECT id FROM long_values WHERE sha256 = ?').get(sha256);
  if (known) return known.id;
  const added = db.sql('INSERT INTO long_values (sha256, json) VALUES (?, ?)').run(sha256, json);
  return Number(added.lastInsertRowid);
}

/** For use within the transaction that reads the rows. Parses each value once. */
export function longValueReader(db: Database): (id: number) => unknown {
  const values = new Map<number, unknown>();
  return (id) => {
    const select = db.sql<string>('SELECT json FROM long_values WHERE id = ?').pluck();
    if (!values.has(id)) values.set(id, JSON.parse(select.get(id) as string));
    return values.get(id);
  };
}

/** Inside a write. Deletes the value unless another message has it too. */
export function releaseLongValue(db: Database, id: number | null): void {
  if (id === null) return;
  db.sql(
    `DELETE FROM long_values WHERE id = :id
       AND NOT EXISTS (SELECT 1 FROM messages WHERE long_envelope = :id)
       AND NOT EXISTS (SELECT 1 FROM messages WHERE long_edits = :id)`,
  ).run({ id });
}
