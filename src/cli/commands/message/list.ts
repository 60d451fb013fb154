import type { Command } from 'commander';
import { messageJson } from '../../../admin/messages/json.js';
import { foldersOf } from '../../../delivery/maildir/folder-choice.js';
import type { StoredMessage } from '../../../store/stored-message.js';
import { describe, jsonOption } from '../../options/common.js';
import { timeFormatter } from '../../terminal/format.js';
import { configOf, withStore } from '../../installation.js';
import { printJson, warn } from '../../terminal/output.js';
import {
  addSelectionFlags,
  chooseMessages,
  labelFor,
  searching,
  type SelectionFlags,
} from '../../options/selection.js';
import { type Column, printTable } from '../../terminal/table.js';

const USUAL_LIMIT = 50;

export function define(command: Command): void {
  addSelectionFlags(
    describe(
      command,
      `list stored mail, the newest ${USUAL_LIMIT} first`,
      'message list --tag lists --since 7d',
      `message list --search 'harbour "annual dues" -reminder'`,
      'message list --from @example.net --folder INBOX',
      `message list --where 'subject contains "invoice"' --all --json`,
    ).addOption(jsonOption()),
  ).action(async (flags: SelectionFlags & { json?: boolean }) => {
    const config = configOf(command);
    const formatTime = flags.json ? undefined : timeFormatter(config.timezone);
    const most = flags.all || flags.limit !== undefined ? Infinity : USUAL_LIMIT;
    const rows: Row[] = [];
    const hidesSome = await withStore(config, async (store) => {
      // One more than is shown tells whether there are more.
      const chosen = await chooseMessages(store, config, flags, { usualLimit: USUAL_LIMIT + 1 });
      // JSON is printed as it is found, and would write over a bar on the same terminal.
      const label = flags.json && process.stdout.isTTY ? undefined : labelFor(flags);
      return searching(chosen, label, async (search) => {
        let count = 0;
        for await (const message of chosen.messages(search)) {
          if (++count > most) return true;
          if (formatTime) rows.push(rowOf(message, formatTime));
          else await printJson(messageJson(message));
        }
        return false;
      });
    });
    if (!flags.json) await printRows(rows);
    if (hidesSome) warn(`These are the newest ${USUAL_LIMIT}; --limit or --all shows more.`);
  });
}

function rowOf(message: StoredMessage, formatTime: (time: number) => string) {
  const { number, context, priority, from, subject, status, hold, tags } = message;
  return {
    number,
    received: formatTime(context.now),
    priority,
    from,
    // The identity of outgoing mail is its sender.
    to: context.direction === 'out' ? context.envelope.to.join(', ') : message.identity,
    subject,
    folder: status.includes('held') ? '' : foldersOf(message, context.direction).join(', '),
    tags: [
      ...(status.includes('trashed') ? ['(trash)'] : []),
      ...(hold === undefined ? [] : [`(held: ${hold})`]),
      ...tags,
    ].join(', '),
  };
}

type Row = ReturnType<typeof rowOf>;

async function printRows(rows: readonly Row[]): Promise<void> {
  if (rows.length === 0) return warn('No messages.');
  const ranking: Column<Row>[] = rows.some(({ priority }) => priority !== 0)
    ? [{ heading: 'PRI', text: (row) => row.priority || '', alignRight: true }]
    : [];
  const ifVaried = (key: 'to' | 'folder', narrowest: number): Column<Row>[] =>
    rows.some((row) => row[key] !== rows[0]?.[key])
      ? [{ heading: key.toUpperCase(), text: (row) => row[key], narrowest }]
      : [];
  await printTable(
    [
      { heading: 'ID', text: (row) => row.number, alignRight: true },
      { heading: 'RECEIVED', text: (row) => row.received },
      ...ranking,
      { heading: 'FROM', text: (row) => row.from, narrowest: 12 },
      ...ifVaried('to', 8),
      { heading: 'SUBJECT', text: (row) => row.subject, narrowest: 20 },
      ...ifVaried('folder', 6),
      { heading: 'TAGS', text: (row) => row.tags, narrowest: 10, style: () => 'cyan' },
    ],
    rows,
  );
}
