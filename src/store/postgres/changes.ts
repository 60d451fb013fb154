/** Changes and deletions of rows of `messages`. Each of these runs inside a write. */
import { searchedEdits } from '../search/edits.js';
import type { StoredMessage } from '../stored-message.js';
import type { Queries } from './connection.js';
import { keepContents, releaseContents } from './contents.js';
import { changingColumns, fromRows, LongValues, type MessageRow } from './rows.js';
import { removeEntries, unindexWords } from './search-index.js';
import { Json, timestamp } from './values.js';

export interface Changed {
  readonly before: StoredMessage;
  readonly after: StoredMessage;
  /** The id of its bytes. */
  readonly content: number;
}

/** Locks the messages, and stores what `change` makes of each. It gives undefined to leave one. */
export async function changeMessages(
  db: Queries,
  numbers: readonly number[],
  change: (stored: StoredMessage) => StoredMessage | undefined,
): Promise<Changed[]> {
  const rows = await db.query<MessageRow>(
    'SELECT * FROM messages WHERE number = ANY ($1) ORDER BY number FOR UPDATE',
    [numbers],
  );
  const long = new LongValues();
  const changed = (await fromRows(db, rows)).flatMap((before) => {
    const after = change(before);
    if (!after) return [];
    long.add(after.edits);
    const { content, long_edits } = rows.find((row) => row.number === before.number) as MessageRow;
    return { before, after, content, oldEdits: long_edits };
  });
  await unindexWords(
    db,
    changed.flatMap(({ before, after }) =>
      searchedEdits(before.edits) === searchedEdits(after.edits) ? [] : after.number,
    ),
  );
  const idOf = await keepContents(db, long.contents);
  const updates = changed.map(({ after }) => ({
    number: after.number,
    ...changingColumns(after, long.idOf(after.edits, idOf)),
  }));
  if (!updates[0]) return [];
  const columns = Object.keys(updates[0]).filter((column) => column !== 'number');
  await db.query(
    `UPDATE messages SET ${columns.map((column) => `${column} = new.${column}`).join(', ')},
       held_at = CASE WHEN new.hold IS NOT NULL THEN coalesce(messages.held_at, $2) END,
       trashed_at = CASE WHEN 'trashed' = ANY (new.status) THEN coalesce(messages.trashed_at, $2) END
     FROM json_populate_recordset(NULL::messages, $1) AS new WHERE messages.number = new.number`,
    [new Json(updates), timestamp(Date.now())],
  );
  await releaseContents(
    db,
    changed.map(({ oldEdits }) => oldEdits),
  );
  return changed;
}

/** Deletes those for which `condition` holds, whose parameters start at $2. Gives how many. */
export async function deleteMessages(
  db: Queries,
  numbers: readonly number[],
  condition = 'true',
  ...values: unknown[]
): Promise<number> {
  const deleted = await db.query<MessageRow>(
    `DELETE FROM messages WHERE number = ANY ($1) AND ${condition}
     RETURNING number, content, long_envelope, long_edits`,
    [numbers, ...values],
  );
  await removeEntries(
    db,
    deleted.map(({ number }) => number),
  );
  await releaseContents(
    db,
    deleted.flatMap((row) => [row.content, row.long_envelope, row.long_edits]),
  );
  return deleted.length;
}
