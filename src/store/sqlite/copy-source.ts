/** The database as it is at one moment, for a copy to another store. A daemon may go on writing. */
import type { Unlock } from '../../system/file-locks.js';
import { ownCommand } from '../../system/own-command.js';
import { contentOf } from '../content.js';
import type { CopySource, Rows, SourcePart } from '../copy/parts.js';
import { hostOf, StoreError, type StoreSettings } from '../store.js';
import { catchUp } from './backlog.js';
import { type FirstPiece, wholeContent } from './contents.js';
import { Database } from './database.js';
import { tryLockForDaemon } from './locks.js';
import { longValueReader } from './long-values.js';
import { SqliteRevisions } from './revisions.js';
import { fromRow, type MessageRow } from './rows.js';

const HASH = '(SELECT lower(hex(sha256)) FROM contents WHERE contents.id = content) AS sha256';
const HISTORY = 'role, domain, local, received_at AS receivedAt, sequence, fingerprint';

/** Sender history has no index by sequence, so it is sorted into tables of this connection's own. */
const sortedBySequence = (table: string) => `
  CREATE TEMP TABLE sorted_${table} AS SELECT * FROM ${table} ORDER BY sequence;
  CREATE INDEX ${table}_by_sequence ON sorted_${table} (sequence)`;

/** If no daemon runs, none can start until this is closed. */
export async function openCopySource(settings: StoreSettings): Promise<CopySource> {
  const db = await Database.open(settings.database);
  let unlock: Unlock | undefined;
  const close = () => db.close().finally(unlock);
  try {
    unlock = await tryLockForDaemon(settings.database);
    const version = () => db.sqlite.pragma('data_version', { simple: true });
    const versionAtStart = version();
    await catchUp(db);
    db.sqlite.exec(`BEGIN;
      ${sortedBySequence('correspondents')}; ${sortedBySequence('labelled_correspondents')}`);
    return {
      name: settings.database,
      parts: partsOf(db, settings),
      content: (sha256, owner) => soundContent(db, sha256, owner),
      files: async (revision) => (await new SqliteRevisions(db).files(revision)) ?? [],
      isInUse() {
        db.sqlite.exec('COMMIT');
        return !unlock || version() !== versionAtStart;
      },
      close,
    };
  } catch (error) {
    await close();
    throw error;
  }
}

async function soundContent(db: Database, sha256: string, owner: string) {
  const first = db
    .sql<FirstPiece>('SELECT sha256, size, bytes FROM contents WHERE sha256 = unhex(?)')
    .get(sha256);
  const whole = first && (await wholeContent(db, first));
  if (whole && (await contentOf(whole.bytes)).sha256.equals(whole.sha256)) return whole;
  throw new StoreError(
    `the bytes of ${owner} are damaged in ${db.sqlite.name}; run "${ownCommand('db check')}"`,
  );
}

function partsOf(db: Database, settings: StoreSettings): CopySource['parts'] {
  const host = hostOf(settings);

  const numbered = <Row>(
    [table, place]: [string, string],
    columns: string,
    convert: (rows: never[]) => Row[],
  ): SourcePart<Row> => ({
    count: () => db.sql(`SELECT count(*) FROM ${table}`).pluck().get() as number,
    next: (from) =>
      db.sql<number>(`SELECT min(${place}) FROM ${table} WHERE ${place} >= ?`).pluck().get(from) ??
      null,
    read: ({ first, last }) =>
      convert(
        db
          .sql<never>(`SELECT ${columns} FROM ${table} WHERE ${place} BETWEEN ? AND ?`)
          .all(first, last),
      ),
  });

  const whole = <Row>(select: string): SourcePart<Row> => {
    const rows = db.sql<Row>(select).all({ host });
    return { count: () => rows.length, next: (from) => (from === 0 ? 0 : null), read: () => rows };
  };

  type RawRevision = Omit<Rows['revisions'], 'isValid' | 'files'> & {
    isValid: number;
    files: string;
  };
  type RawMessage = MessageRow & { sha256: string; trashed_at: number; held_at: number };

  return {
    numbering: whole(
      `SELECT name AS series, seq AS last FROM sqlite_sequence
       WHERE seq > 0 AND name IN ('messages', 'outbox')`,
    ),
    revisions: numbered(
      ['revisions', 'number'],
      `number, created_at AS createdAt, author, cause, is_valid AS isValid, lower(hex(digest)) AS digest,
       (SELECT json_group_object(path, lower(hex(sha256))) FROM revision_files
        WHERE revision = number) AS files`,
      (rows: RawRevision[]) =>
        rows.map((row) => ({
          ...row,
          host,
          isValid: row.isValid === 1,
          files: JSON.parse(row.files) as Rows['revisions']['files'],
        })),
    ),
    activation: whole(
      'SELECT number AS revision, :host AS host FROM revisions WHERE is_valid ORDER BY number DESC LIMIT 1',
    ),
    messages: numbered(['messages', 'number'], `*, ${HASH}`, (rows: RawMessage[]) => {
      const longValue = longValueReader(db);
      return rows.map((row) =>
        Object.assign(fromRow(row, longValue), {
          // A release waits for the message's host, so mail follows its host to a new name.
          host: settings.host_name ?? row.host ?? host,
          sha256: row.sha256,
          trashedAt: row.trashed_at,
          heldAt: row.held_at,
        }),
      );
    }),
    outbox: numbered(
      ['outbox', 'number'],
      `number, kind, target, message, payload, created_at AS createdAt, attempts, ${HASH},
       coalesce(retried_at, created_at) AS queuedAt, next_attempt_at AS nextAttemptAt,
       last_error AS lastError`,
      (rows: Rows['outbox'][]) =>
        rows.map((row) => ({ ...row, host: row.kind === 'release' ? host : null })),
    ),
    history: numbered(
      ['sorted_correspondents', 'sequence'],
      HISTORY,
      (rows: Rows['history'][]) => rows,
    ),
    labels: numbered(
      ['sorted_labelled_correspondents', 'sequence'],
      `${HISTORY}, label, withdrawn, message`,
      (rows: Rows['labels'][]) => rows,
    ),
    statistics: whole(
      'SELECT filter, hits, last_hit_at AS lastHitAt, failures, last_failure AS lastFailure FROM filter_stats',
    ),
    receipts: whole('SELECT :host AS host, receipt, stored_at AS storedAt FROM spool_receipts'),
  };
}
