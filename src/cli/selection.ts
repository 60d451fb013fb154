/** The flags that choose stored messages. */
import { type Command, Option } from 'commander';
import type { Config } from '../config/schema.js';
import { normalizeTag } from '../filters/tags.js';
import { type Status, STATUSES } from '../filters/verdict.js';
import type { Selection } from '../store/messages.js';
import { collect, parseCount, parseInteger } from './command.js';
import { parseMoment } from './moment.js';

export interface SelectionFlags {
  readonly tag?: string[];
  readonly identity?: string;
  readonly since?: string;
  readonly until?: string;
  readonly status?: Status;
  readonly filter?: string;
  readonly minPriority?: number;
  readonly limit?: number;
  readonly all?: boolean;
}

export function addSelectionFlags(command: Command): Command {
  return command
    .option('--tag <tag>', 'with this tag or one below it; may be repeated', collect)
    .option('--identity <address>', 'of this identity')
    .option('--since <time>', 'received at or after a date, or a duration ago such as 7d')
    .option('--until <time>', 'received before a date, or a duration ago')
    .addOption(new Option('--status <status>', 'with this status').choices(STATUSES))
    .option('--filter <name>', 'that this filter matched')
    .option('--min-priority <number>', 'with at least this priority', parseInteger)
    .addOption(
      new Option('--limit <count>', 'only the newest so many')
        .argParser(parseCount)
        .conflicts('all'),
    )
    .option('--all', 'with no limit');
}

export async function selectionOf(
  flags: SelectionFlags,
  { timezone }: Config,
  usualLimit?: number,
): Promise<Selection> {
  const momentOf = async (written?: string) =>
    written === undefined ? undefined : parseMoment(written, timezone);
  return {
    ...flags,
    tags: flags.tag?.map(normalizeTag),
    since: await momentOf(flags.since),
    until: await momentOf(flags.until),
    limit: flags.all ? undefined : (flags.limit ?? usualLimit),
  };
}
