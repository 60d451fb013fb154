/**
 * The bytes of messages, once for each hash. A large message is written in pieces, each in its own
 * transaction, so that it holds up no other.
 */
import { takeTurn } from '../../system/turns.js';
import type { Content } from '../content.js';
import type { Database } from './database.js';
import { DamagedContent } from '../store.js';

export const PIECE = 1024 * 1024;

export async function stageOverflow(db: Database, content: Content): Promise<void> {
  for (let position = PIECE; position < content.bytes.length; position += PIECE) {
    await db.write(() => insertPiece(db, content, position));
  }
}

/** Inside a write. Gives the row's id. */
export function insertContent(db: Database, content: Content): number {
  const { bytes, sha256 } = content;
  const added = db
    .sql('INSERT INTO contents (sha256, size, bytes) VALUES (?, ?, ?) ON CONFLICT DO NOTHING')
    .run(sha256, bytes.length, bytes.length > PIECE ? bytes.subarray(0, PIECE) : bytes);
  if (added.changes === 0) {
    return db.sql<number>('SELECT id FROM contents WHERE sha256 = ?').pluck().get(sha256) as number;
  }
  // A purge may have taken the staged pieces for those of a crash.
  for (let position = PIECE; position < bytes.length; position += PIECE) {
    insertPiece(db, content, position);
  }
  return Number(added.lastInsertRowid);
}

function insertPiece(db: Database, { bytes, sha256 }: Content, position: number): void {
  const find = db.sql('SELECT 1 FROM content_overflow WHERE sha256 = ? AND position = ?');
  if (find.get(sha256, position)) return;
  const piece = bytes.subarray(position, position + PIECE);
  db.sql('INSERT INTO content_overflow VALUES (?, ?, ?)').run(sha256, position, piece);
}

/** A row of `contents`. */
export interface FirstPiece extends Content {
  readonly size: number;
}

/** Reads the rest, a piece a turn. Undefined if it is deleted meanwhile. */
export async function wholeContent(db: Database, first: FirstPiece): Promise<Content | undefined> {
  const { sha256, size } = first;
  if (first.bytes.length === size) return first;
  const pieceAt = db
    .sql<Buffer>('SELECT bytes FROM content_overflow WHERE sha256 = ? AND position = ?')
    .pluck();
  const bytes = Buffer.allocUnsafe(size);
  for (let position = first.bytes.copy(bytes); position < size;) {
    await takeTurn();
    const piece = pieceAt.get(sha256, position);
    if (piece?.length) position += piece.copy(bytes, position);
    else if (!db.sql('SELECT 1 FROM contents WHERE sha256 = ?').get(sha256)) return undefined;
    else throw new DamagedContent();
  }
  return { bytes, sha256 };
}

/** Inside a write. Deletes the content unless a message or the outbox still needs it. */
export function releaseContent(db: Database, id: number): void {
  const released = db
    .sql<{ sha256: Buffer }>(
      `DELETE FROM contents WHERE id = :id
         AND NOT EXISTS (SELECT 1 FROM messages WHERE content = :id)
         AND NOT EXISTS (SELECT 1 FROM outbox WHERE content = :id)
       RETURNING sha256`,
    )
    .get({ id });
  if (released) db.sql('DELETE FROM content_overflow WHERE sha256 = ?').run(released.sha256);
}
