import type { Command } from 'commander';
import { findDamage } from '../../../admin/database.js';
import { isPostgresUrl } from '../../../config/postgres-url.js';
import { ownCommand } from '../../../system/own-command.js';
import { describe, jsonOption } from '../../options/common.js';
import { counted } from '../../terminal/format.js';
import { configOf } from '../../installation.js';
import { inertLine, print, printJson } from '../../terminal/output.js';
import { inputFile } from '../../options/input-file.js';

export function define(command: Command): void {
  describe(
    command,
    'verify the integrity, content hashes and references of the database',
    'db check',
    'db check /backup/mail.db',
  )
    .argument('[file]', 'a backup or a postgres:// URL, in place of the configured database')
    .addOption(jsonOption())
    .action(async (file: string | undefined, { json }: { json?: boolean }) => {
      const settings =
        file === undefined
          ? configOf(command)
          : { database: isPostgresUrl(file) ? file : inputFile(file) };
      const result = await findDamage(settings);
      const { ok, messages, problems } = result;
      if (!ok) process.exitCode = 1;
      if (json) return printJson(result);
      const remedy = problems.every(({ kind }) => kind === 'search')
        ? `No mail is harmed, and "${ownCommand('db index --rebuild')}" mends the index.`
        : 'Keep a copy of it, and restore a backup.';
      await print(
        ...problems.map(({ kind, problem }) => inertLine(`${kind}: ${problem}`)),
        ok
          ? `Checked ${counted(messages, 'message')}: the database is sound.`
          : `The database is damaged: ${counted(problems.length, 'problem')} shown. ${remedy}`,
      );
    });
}
