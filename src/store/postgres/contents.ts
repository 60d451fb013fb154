/**
 * Bytes, once for each hash: those of messages, and the JSON of envelopes and header edits that are
 * too long to repeat for each recipient. Long ones go and come in pieces, so that each answer is quick.
 *
 * Whoever keeps or releases a content locks its row first, in the order of the hashes. So none is
 * deleted just as another host comes to need it.
 */
import type { Content } from '../content.js';
import { DamagedContent } from '../store.js';
import type { Queries } from './connection.js';

export const PIECE = 1024 * 1024;

/** A row of `contents`. */
export interface FirstPiece extends Content {
  readonly id: number;
  readonly size: number;
}

export type IdOf = (content: Content) => number;

/** An array of bytea would be sent in hex, so the bytes go as one value, and are cut up there. */
const INSERT = `
  INSERT INTO contents (sha256, size, bytes)
  SELECT sha256, size, substring($1::bytea FROM start + 1 FOR least(size, ${PIECE}))
  FROM unnest($2::bytea[], $3::integer[], $4::integer[]) AS given (sha256, size, start)
  ON CONFLICT (sha256) DO UPDATE SET size = excluded.size WHERE false
  RETURNING id`;

const keyOf = ({ sha256 }: Pick<Content, 'sha256'>) => sha256.toString('hex');

/** Inside a write. Stores those that are new. */
export async function keepContents(db: Queries, contents: readonly Content[]): Promise<IdOf> {
  const ids = new Map<string, number>();
  const idOf = (content: Content) => ids.get(keyOf(content)) as number;
  if (contents.length === 0) return idOf;
  const distinct = [...new Map(contents.map((content) => [keyOf(content), content])).values()];
  distinct.sort((a, b) => a.sha256.compare(b.sha256));
  const hashes = distinct.map(({ sha256 }) => sha256);
  const pieces = distinct.map(({ bytes }) => bytes.subarray(0, PIECE));
  let end = 0;
  const starts = pieces.map(({ length }) => (end += length) - length);
  const sizes = distinct.map(({ bytes }) => bytes.length);
  const [added, all] = await Promise.all([
    db.query<{ id: number }>(INSERT, [Buffer.concat(pieces), hashes, sizes, starts]),
    db.query<FirstPiece>('SELECT id, sha256 FROM contents WHERE sha256 = ANY ($1)', [hashes]),
  ]);
  for (const row of all) ids.set(keyOf(row), row.id);
  for (const content of distinct) {
    const { bytes } = content;
    if (bytes.length <= PIECE || !added.some(({ id }) => id === idOf(content))) continue;
    for (let position = PIECE; position < bytes.length; position += PIECE) {
      const values = [idOf(content), position, bytes.subarray(position, position + PIECE)];
      await db.query('INSERT INTO content_overflow VALUES ($1, $2, $3)', values);
    }
  }
  return idOf;
}

/** Reads the rest. Undefined if it is deleted meanwhile. */
export async function wholeContent(db: Queries, first: FirstPiece): Promise<Content | undefined> {
  const { id, sha256, size } = first;
  if (first.bytes.length === size) return { bytes: first.bytes, sha256 };
  const bytes = Buffer.allocUnsafe(size);
  for (let position = first.bytes.copy(bytes); position < size;) {
    const [found] = await db.query<{ piece: Buffer | null }>(
      `SELECT (SELECT bytes FROM content_overflow WHERE content = $1 AND position = $2) AS piece
       FROM contents WHERE id = $1`,
      [id, position],
    );
    if (!found) return undefined;
    if (!found.piece?.length) throw new DamagedContent();
    position += found.piece.copy(bytes, position);
  }
  return { bytes, sha256 };
}

/** Of a row of `contents`. */
export const IS_UNUSED = `NOT EXISTS (SELECT FROM messages WHERE content = contents.id)
  AND NOT EXISTS (SELECT FROM messages WHERE long_envelope = contents.id)
  AND NOT EXISTS (SELECT FROM messages WHERE long_edits = contents.id)
  AND NOT EXISTS (SELECT FROM outbox WHERE content = contents.id)`;

/** Inside a write. Deletes those that no message and no entry of the outbox needs any more. */
export async function releaseContents(db: Queries, ids: readonly (number | null)[]): Promise<void> {
  const values = [ids.filter((id) => id !== null)];
  if (values[0]?.length === 0) return;
  // Two statements, so that the second sees what was committed while the first waited.
  await Promise.all([
    db.query('SELECT FROM contents WHERE id = ANY ($1) ORDER BY sha256 FOR UPDATE', values),
    db.query(`DELETE FROM contents WHERE id = ANY ($1) AND ${IS_UNUSED}`, values),
  ]);
}
