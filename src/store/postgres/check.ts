/**
 * Looks for damage in what Mailweir stored. It writes nothing, and sees one moment. The server keeps
 * the foreign keys itself, and its own pages are for pg_amcheck.
 */
import type { CheckResult, Damage } from '../records.js';
import { ENTRY_CHECKS } from '../search/entries.js';
import { StoreError } from '../store.js';
import type { Connection } from './connection.js';
import { IS_UNUSED } from './contents.js';
import { refuseUnfinishedCopy } from './copy/unfinished.js';
import { schemaVersionOf } from './migrations.js';
import type { MessageRow } from './rows.js';
import { selectorsOf } from './selectors.js';

/** Of each check. */
const MOST_PROBLEMS = 100;
const BATCH = 5000;

/** Each query gives a sentence for each fault that it finds. */
const CHECKS: readonly (readonly [Damage['kind'], string])[] = [
  [
    'content',
    `SELECT format('the bytes of content %s do not match their hash and size (message %s)', id,
                   coalesce((SELECT string_agg(number::text, ', ' ORDER BY number) FROM messages
                             WHERE content = contents.id),
                            'not stored'))
     FROM contents, LATERAL (
       SELECT contents.bytes || coalesce(string_agg(piece.bytes, '' ORDER BY position), '') AS whole
       FROM content_overflow AS piece WHERE content = contents.id) AS joined
     WHERE (sha256, size) <> (sha256(whole), length(whole))`,
  ],
  [
    'content',
    `SELECT format('the filter file %s of revision %s does not match its hash', path, revision)
     FROM revision_files
     WHERE sha256 IN (SELECT sha256 FROM filter_sources WHERE sha256 <> sha256(bytes))`,
  ],
  [
    'reference',
    `SELECT format('the content of message %s is missing', number) FROM messages
     WHERE NOT EXISTS (SELECT FROM contents WHERE contents.id = content)`,
  ],
  [
    'reference',
    `SELECT format('message %s has the size %s, and its content %s', number, messages.size, contents.size)
     FROM messages JOIN contents ON content = contents.id WHERE messages.size <> contents.size`,
  ],
  [
    'reference',
    `SELECT format('content %s belongs to no message', id) FROM contents WHERE ${IS_UNUSED}`,
  ],
  [
    'record',
    `SELECT format('the status and trashed_at of message %s disagree', number) FROM messages
     WHERE (trashed_at IS NOT NULL) <> ('trashed' = ANY (status))`,
  ],
  [
    'record',
    `SELECT format('the status and held_at of message %s disagree', number) FROM messages
     WHERE (held_at IS NOT NULL) <> ('held' = ANY (status))`,
  ],
  [
    'record',
    `SELECT format('messages_number_seq is at %s, behind the stored number %s', last_value, highest)
     FROM messages_number_seq,
       greatest((SELECT max(number) FROM messages), (SELECT max(sequence) FROM correspondents)) AS highest
     WHERE last_value < highest`,
  ],
  ...ENTRY_CHECKS.map((query) => ['search', query] as const),
  [
    'search',
    `SELECT format('document %s of the search index belongs to no message', id) FROM search_documents
     WHERE NOT EXISTS (SELECT FROM search_entries WHERE document = id)`,
  ],
];

export async function checkDatabase(connection: Connection, name: string): Promise<CheckResult> {
  if ((await schemaVersionOf(connection, name)) === 0) throw new StoreError(`${name} is empty`);
  await refuseUnfinishedCopy(connection, name);
  await connection.script(
    'SET enable_seqscan = on; BEGIN ISOLATION LEVEL REPEATABLE READ READ ONLY',
  );
  const problems: Damage[] = [];
  for (const [kind, query] of CHECKS) {
    const limited = `${query} LIMIT ${MOST_PROBLEMS}`;
    const found = await connection.scan<{ format: string }>(limited, [], Infinity);
    problems.push(...found.map(({ format }) => ({ kind, problem: format })));
  }
  const { messages, astray } = await checkSelectors(connection);
  for (const number of astray) {
    const problem = `the selectors of message ${number} do not match its other columns`;
    problems.push({ kind: 'reference', problem });
  }
  return { messages, problems };
}

/** Counts the messages on its way. */
async function checkSelectors(connection: Connection) {
  const select = `
    SELECT number, tags, identity, sender, folder, copies, status, matched, direction, selectors
    FROM messages WHERE number > $1 ORDER BY number LIMIT ${BATCH}`;
  const astray: number[] = [];
  let [messages, last] = [0, 0];
  for (;;) {
    const rows = await connection.scan<MessageRow>(select, [last], Infinity);
    if (rows.length === 0) return { messages, astray };
    for (const row of rows) {
      const { sender: from, folder, direction } = row;
      const due = selectorsOf({
        ...row,
        from,
        folder: folder ?? undefined,
        context: { direction },
      });
      const isAstray = due.join('\n') !== row.selectors.join('\n');
      if (isAstray && astray.length < MOST_PROBLEMS) astray.push(row.number);
      last = row.number;
    }
    messages += rows.length;
  }
}
