/** Deletes what has outlived its retention, in transactions too small to hold up mail. */
import { setTimeout as sleep } from 'node:timers/promises';
import { type Aged, dueAmong, type Expiry, expireAll } from '../expiry.js';
import type { Purged, PurgeOptions, Retention } from '../records.js';
import { deleteMessage } from './amendments.js';
import { fileBacklog } from './backlog.js';
import type { Database } from './database.js';

const BATCH_MESSAGES = 100;
const BATCH_BYTES = 4 * 1024 * 1024;
/** Between transactions, so that a writer in another process gets the lock. */
const PAUSE = 5;

export async function purge(
  db: Database,
  retention: Retention,
  options: PurgeOptions = {},
): Promise<Purged> {
  const purged = await expireAll(retention, (expiry, cutoff) =>
    expire(db, expiry, cutoff, options),
  );
  if (!options.isDryRun) await dropStrandedPieces(db);
  return purged;
}

async function expire(
  db: Database,
  { column, isDue }: Expiry,
  cutoff: number,
  { isDryRun, signal }: PurgeOptions,
): Promise<number> {
  const page = db.sql<Aged<number>>(
    `SELECT ${column} AS time, number, size, ${isDue(':cutoff')} AS due FROM messages
     WHERE ${column} < :cutoff AND (${column}, number) > (:time, :number)
     ORDER BY ${column}, number LIMIT ${BATCH_MESSAGES}`,
  );
  // A refilter or a release may have saved it since the page was read.
  const stillDue = db.sql(`SELECT 1 FROM messages WHERE number = :number AND ${isDue(':cutoff')}`);
  const remove = (numbers: readonly number[]) => {
    fileBacklog(db);
    return numbers.filter((number) => stillDue.get({ number, cutoff }) && deleteMessage(db, number))
      .length;
  };

  let count = 0;
  let last = { time: Number.MIN_SAFE_INTEGER, number: 0 };
  while (!signal?.aborted) {
    const rows = page.all({ cutoff, time: last.time, number: last.number });
    const { due, end } = dueAmong(rows, BATCH_BYTES);
    if (!end) break;
    last = end;
    count += isDryRun || due.length === 0 ? due.length : await db.write(() => remove(due));
    if (!isDryRun) await sleep(PAUSE);
  }
  return count;
}

/** The pieces of a large message whose storing a crash cut short. */
async function dropStrandedPieces(db: Database): Promise<void> {
  const stranded =
    'NOT EXISTS (SELECT 1 FROM contents WHERE contents.sha256 = content_overflow.sha256)';
  const select = db.sql(`SELECT DISTINCT sha256 FROM content_overflow WHERE ${stranded}`);
  const drop = db.sql(`DELETE FROM content_overflow WHERE sha256 = :sha256 AND ${stranded}`);
  for (const content of select.all()) await db.write(() => drop.run(content));
}
