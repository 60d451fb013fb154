/** The query that finds one page of a selection. */
import { TAG_SEPARATOR, tagKey } from '../../filters/tags.js';
import { spellingsOf } from '../../message/canonical-address.js';
import type { Page, Selection } from '../selection.js';

type Clause = [sql: string, ...values: unknown[]];

/** Its rows are MessageKeys. */
export function selectionQuery(selection: Selection, page: Page): Clause {
  const { tags: [tag, ...furtherTags] = [], since, until, numbers } = selection;
  const { size: limit, after, isOldestFirst } = page;
  const [way, beyond] = isOldestFirst ? ['ASC', '>'] : ['DESC', '<'];
  const periodBy = (number: string): Clause[] =>
    given([
      ['received_at >= ?', since],
      ['received_at < ?', until],
      [`(received_at, ${number}) ${beyond} (?, ?)`, after?.receivedAt, after?.number],
    ]);
  const columns = columnClauses(selection);
  if (numbers) {
    const [sql, ...values] = allOf([
      ['number IN (SELECT value FROM json_each(?))', JSON.stringify(numbers)],
      ...periodBy('number'),
      ...columns,
      ...(selection.tags ?? []).map(hasTagClause),
    ]);
    return [
      `SELECT number, received_at AS receivedAt FROM messages NOT INDEXED WHERE ${sql}
       ORDER BY received_at ${way}, number ${way} LIMIT ?`,
      ...[...values, limit],
    ];
  }
  if (tag === undefined) {
    const [sql, ...values] = allOf([...periodBy('number'), ...columns]);
    return [
      `SELECT number, received_at AS receivedAt FROM messages WHERE ${sql}
       ORDER BY received_at ${way}, number ${way} LIMIT ?`,
      ...[...values, limit],
    ];
  }
  const period = periodBy('message');
  // Without a join, SQLite reads each tag's entries from the newest and stops at the limit.
  const [ofRow, ...rowValues] = allOf(columns);
  const [sql, ...values] = allOf([
    tagClause(tag),
    ...period,
    ...furtherTags
      .map(tagClause)
      .map(([sql, ...values]): Clause => [
        `+message IN (SELECT message FROM message_tags WHERE ${sql})`,
        ...values,
      ]),
    columns.length > 0
      ? [`(SELECT ${ofRow} FROM messages WHERE number = message)`, ...rowValues]
      : ['true'],
  ]);
  const [ofRecent, ...recentValues] = allOf([
    ...[tag, ...furtherTags].map(backlogClause),
    ...period,
    ...columns,
  ]);
  // DISTINCT lists its columns in the other order, or SQLite would group all entries before sorting.
  const inOrder = `ORDER BY received_at ${way}, message ${way} LIMIT ?`;
  return [
    `SELECT message AS number, received_at AS receivedAt FROM (
       SELECT * FROM (SELECT DISTINCT message, received_at FROM message_tags WHERE ${sql} ${inOrder})
       UNION ALL
       SELECT message, received_at FROM backlog CROSS JOIN messages ON number = message WHERE ${ofRecent}
     ) ${inOrder}`,
    ...[...values, limit, ...recentValues, limit],
  ];
}

/** For one row of `messages`. */
function hasTagClause(tag: string): Clause {
  const [isFiled, ...values] = tagClause(tag);
  const [isRecent, ...recentValues] = backlogClause(tag);
  const sql = `(
    EXISTS (SELECT 1 FROM message_tags
            WHERE ${isFiled} AND received_at = messages.received_at AND message = number)
    OR number IN (SELECT message FROM backlog WHERE ${isRecent}))`;
  return [sql, ...values, ...recentValues];
}

/** The newest messages are not in the index yet. */
function backlogClause(tag: string): Clause {
  const sql = `EXISTS (SELECT 1 FROM json_each(entry, '$.tags') WHERE instr(value || ?, ?) = 1)`;
  return [sql, TAG_SEPARATOR, tagKey(tag) + TAG_SEPARATOR];
}

/** Steps from each tag below this one to the next, without reading the messages between. */
function tagClause(tag: string): Clause {
  const key = tagKey(tag);
  const sql = `tag IN (
    WITH RECURSIVE below (name) AS (
      SELECT ? UNION ALL
      SELECT (SELECT min(tag) FROM message_tags WHERE tag > name AND tag < ?)
      FROM below WHERE name NOT NULL)
    SELECT name FROM below WHERE name NOT NULL UNION ALL SELECT ?)`;
  // "?" is the character after the separator's ">".
  return [sql, key + TAG_SEPARATOR, `${key}-?`, key];
}

function columnClauses(selection: Selection): Clause[] {
  const { identity, from, folder, status, filter, label, minPriority } = selection;
  const spellings = identity === undefined ? [] : spellingsOf(identity);
  return given([
    [`identity IN (${spellings.map(() => '?').join()})`, ...spellings],
    ...(from === undefined ? [] : [senderClause(from)]),
    ...(folder === undefined ? [] : [folderClause(folder)]),
    ['instr(status, ?)', status],
    ['? IN (SELECT value FROM json_each(matched))', filter],
    ['label = ?', label],
    // The index by priority leaves out the many messages at 0.
    [(minPriority ?? 0) > 0 ? 'priority >= ? AND priority <> 0' : 'priority >= ?', minPriority],
  ]);
}

function senderClause(from: string): Clause {
  const patterns = spellingsOf(from).map((one) => (one.startsWith('@') ? '*' : '') + caseless(one));
  return [`(${patterns.map(() => 'sender GLOB ?').join(' OR ')})`, ...patterns];
}

function folderClause(folder: string): Clause {
  const sql = `NOT instr(status, 'held') AND (
    iif(instr(status, 'trashed'), 'Trash', coalesce(folder, iif(direction = 'in', 'INBOX', 'Sent')))
      || '/' GLOB ?
    OR copies <> '[]' AND EXISTS (SELECT 1 FROM json_each(copies) WHERE value || '/' GLOB ?))`;
  const pattern = `${caseless(folder)}/*`;
  return [sql, pattern, pattern];
}

/** A GLOB pattern for a text in any case. LIKE and NOCASE know only the letters of ASCII. */
const caseless = (text: string): string =>
  text.replace(/[\p{L}*?[]/gu, (character) => {
    const cases = new Set([character, character.toLowerCase(), character.toUpperCase()]);
    return `[${[...cases].filter((one) => one.length === character.length).join('')}]`;
  });

const given = (clauses: Clause[]) => clauses.filter(([, value]) => value !== undefined);

const allOf = (clauses: readonly Clause[]): Clause => [
  clauses.map(([sql]) => sql).join(' AND ') || 'true',
  ...clauses.flatMap((clause) => clause.slice(1)),
];
