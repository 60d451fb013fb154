import type { Command } from 'commander';
import { messageJson } from '../../../store/stored-message.js';
import { describe, jsonOption } from '../../command.js';
import { formatSize, timeFormatter } from '../../format.js';
import { configOf, findMessage, withStore } from '../../installation.js';
import { printJson } from '../../output.js';
import { printFields } from '../../table.js';

export function define(command: Command): void {
  describe(command, 'show a stored message and what was decided about it', 'message show 42')
    .argument('<id>', "the message's number or id")
    .addOption(jsonOption())
    .action(async (id: string, { json }: { json?: boolean }) => {
      const config = configOf(command);
      const message = await withStore(config, (store) => findMessage(store, id));
      if (json) return printJson(messageJson(message));
      await printFields({
        Id: `${message.number} (${message.id})`,
        Identity: message.identity,
        Received: `${timeFormatter(config.timezone)(message.circumstances.now)} by ${message.source}`,
        From: message.from,
        Subject: message.subject,
        Size: formatSize(message.size),
        Tags: message.tags.join(', '),
        Priority: message.priority,
        Status: message.status.join(', '),
        Folder: message.folder,
        Filters: message.matched.join(', '),
        Failed: message.failures.map(({ filter, error }) => `${filter}: ${error}`).join('; '),
        Problems: message.problems.join('; '),
        Revision: message.revision,
      });
    });
}
