/** Looks for damage in a database or a backup. It writes nothing, and sees one moment. */
import { createHash } from 'node:crypto';
import Sqlite from 'better-sqlite3';
import { tagKey } from '../../filters/tags.js';
import type { CheckResult, Damage } from '../records.js';
import { SEARCH_CHECKS } from './search/check.js';
import { schemaVersionOf } from './migrations.js';
import { StoreError } from '../store.js';

/** Of each check. One torn page can make millions. */
const MOST_PROBLEMS = 100;

const JSON_COLUMNS = [
  ...['envelope', 'arrival_tags', 'header_edits', 'tags', 'status'],
  ...['copies', 'matched', 'failures', 'problems', 'by_hand', 'delivery'],
];
const itemsOf = (column: string) => `json_each(iif(json_valid(${column}), ${column}, '[]'))`;

/** Each query gives a sentence for each fault that it finds. */
const CHECKS: readonly (readonly [Damage['kind'], string])[] = [
  ['integrity', `SELECT * FROM pragma_integrity_check WHERE integrity_check <> 'ok'`],
  [
    'content',
    `SELECT format('the bytes of content %d do not match their hash and size (message %s)', id,
                   coalesce((SELECT group_concat(number, ', ') FROM messages
                             WHERE content = contents.id), 'not stored'))
     FROM contents
     WHERE (sha256, size) <> (
       SELECT sha256_of(bytes), sum(length(bytes)) FROM (
         SELECT contents.bytes AS bytes, 0 AS position
         UNION ALL
         SELECT bytes, position FROM content_overflow WHERE sha256 = contents.sha256
         ORDER BY position))`,
  ],
  [
    'content',
    `SELECT format('the filter file %s of revision %d does not match its hash', path, revision)
     FROM revision_files WHERE sha256 IN (
       SELECT sha256 FROM filter_sources GROUP BY sha256 HAVING sha256 <> sha256_of(bytes))`,
  ],
  [
    'content',
    `SELECT format('the long value %d does not match its hash', id) FROM long_values
     GROUP BY id HAVING sha256 <> sha256_of(json)`,
  ],
  [
    'reference',
    `SELECT format('%s refers to a row of %s that is missing',
                   iif(rowid IS NULL, 'a row', 'row ' || rowid) || ' of ' || "table", parent)
     FROM pragma_foreign_key_check`,
  ],
  [
    'reference',
    `SELECT format('message %d has the size %d, and its content %d', number, messages.size, contents.size)
     FROM messages JOIN contents ON content = contents.id WHERE messages.size <> contents.size`,
  ],
  [
    'reference',
    `SELECT format('content %d belongs to no message', id) FROM contents
     WHERE NOT EXISTS (SELECT 1 FROM messages WHERE content = contents.id)
       AND NOT EXISTS (SELECT 1 FROM outbox WHERE content = contents.id)`,
  ],
  [
    'reference',
    `SELECT format('the tag index lists message %d under "%s", which %s', message, tag,
                   iif(number IS NULL, 'is not stored', 'is not its tag'))
     FROM message_tags AS entry
     LEFT JOIN messages ON number = message AND messages.received_at = entry.received_at
     WHERE tag NOT IN (SELECT tag_key(value) FROM ${itemsOf('tags')})`,
  ],
  [
    'reference',
    `SELECT format('the tag "%s" of message %d is missing from the tag index', value, number)
     FROM messages, ${itemsOf('tags')}
     WHERE NOT EXISTS (SELECT 1 FROM message_tags WHERE tag = tag_key(value)
                       AND received_at = messages.received_at AND message = number)
       AND number NOT IN (SELECT message FROM backlog WHERE message NOT NULL)`,
  ],
  [
    'reference',
    `SELECT format('entry %d of the backlog is not valid JSON, or its message is not stored', rowid)
     FROM backlog
     WHERE NOT json_valid(entry)
        OR (message NOT NULL AND NOT EXISTS (SELECT 1 FROM messages WHERE number = message))`,
  ],
  [
    'record',
    `SELECT format('message %d has a column that is not valid JSON', number) FROM messages
     WHERE NOT (${JSON_COLUMNS.map((column) => `json_valid(${column})`).join(' AND ')})`,
  ],
  [
    'record',
    `SELECT format('the status and trashed_at of message %d disagree', number) FROM messages
     WHERE (trashed_at IS NOT NULL) <> ('trashed' IN (SELECT value FROM ${itemsOf('status')}))`,
  ],
  [
    'record',
    `SELECT format('the status and held_at of message %d disagree', number) FROM messages
     WHERE (held_at IS NOT NULL) <> ('held' IN (SELECT value FROM ${itemsOf('status')}))`,
  ],
];

/** Lets the same checks read a backup of schema 1, which must not be migrated. */
const AS_SCHEMA_2 = `
  CREATE TEMP VIEW long_values (id, sha256, json) AS SELECT 0, '', '' WHERE false;
  CREATE TEMP VIEW messages AS
    SELECT *, '[]' AS copies, NULL AS held_at, NULL AS delivery FROM main.messages`;

/** Throws if the file cannot be opened, or is not a database that this release knows. */
export function checkDatabase(path: string): CheckResult {
  let sqlite: Sqlite.Database | undefined;
  try {
    sqlite = new Sqlite(path, { readonly: true });
    sqlite.exec('BEGIN');
    if (schemaVersionOf(sqlite) === 0) throw new StoreError(`${path} is empty`);
    if (schemaVersionOf(sqlite) > 1) return check(sqlite, [...CHECKS, ...SEARCH_CHECKS]);
    return check(sqlite.exec(AS_SCHEMA_2), CHECKS);
  } catch (error) {
    if (!(error instanceof Sqlite.SqliteError)) throw error;
    if (/^SQLITE_(CORRUPT|NOTADB)/.test(error.code)) {
      return { messages: 0, problems: [{ kind: 'integrity', problem: error.message }] };
    }
    throw new StoreError(`cannot read the database ${path}: ${error.message}`);
  } finally {
    sqlite?.close();
  }
}

function check(sqlite: Sqlite.Database, checks: typeof CHECKS): CheckResult {
  sqlite.function('tag_key', { deterministic: true }, (tag) => tagKey(String(tag)));
  sqlite.aggregate('sha256_of', {
    start: () => createHash('sha256'),
    step: (hash, bytes: unknown) => hash.update(bytes as Buffer),
    result: (hash) => hash.digest(),
  });
  const problems: Damage[] = [];
  for (const [kind, query] of checks) {
    const found = sqlite.prepare<[], string>(`${query} LIMIT ${MOST_PROBLEMS}`).pluck().all();
    problems.push(...found.map((problem) => ({ kind, problem })));
    // What the further checks would read cannot be trusted.
    if (kind === 'integrity' && found.length > 0) return { messages: 0, problems };
  }
  const count = sqlite.prepare<[], number>('SELECT count(*) FROM messages').pluck();
  return { messages: count.get() ?? 0, problems };
}
