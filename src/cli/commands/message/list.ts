import type { Command } from 'commander';
import { messageJson, type StoredMessage } from '../../../store/stored-message.js';
import { describe, jsonOption } from '../../command.js';
import { timeFormatter } from '../../format.js';
import { configOf, withStore } from '../../installation.js';
import { printJson, warn } from '../../output.js';
import { addSelectionFlags, type SelectionFlags, selectionOf } from '../../selection.js';
import { printTable } from '../../table.js';

const USUAL_LIMIT = 50;

export function define(command: Command): void {
  addSelectionFlags(
    describe(
      command,
      `list stored mail, the newest ${USUAL_LIMIT} first`,
      'message list --tag lists --since 7d',
    ),
  )
    .addOption(jsonOption())
    .action(async (flags: SelectionFlags & { json?: boolean }) => {
      const config = configOf(command);
      const selection = await selectionOf(flags, config, USUAL_LIMIT);
      const rows: StoredMessage[] = [];
      await withStore(config, async (store) => {
        for (const number of await store.messages.select(selection)) {
          const message = await store.messages.find(number);
          if (message && flags.json) await printJson(messageJson(message));
          else if (message) rows.push(message);
        }
      });
      if (flags.json) return;
      if (rows.length === 0) return warn('No messages.');
      const formatTime = timeFormatter(config.timezone);
      await printTable<StoredMessage>(
        [
          { heading: 'ID', text: (row) => row.number, alignRight: true },
          { heading: 'RECEIVED', text: (row) => formatTime(row.circumstances.now) },
          { heading: 'FROM', text: (row) => row.from, narrowest: 14 },
          { heading: 'SUBJECT', text: (row) => row.subject, narrowest: 22 },
          {
            heading: 'TAGS',
            text: (row) => row.tags.join(', '),
            narrowest: 10,
            style: () => 'cyan',
          },
        ],
        rows,
      );
    });
}
