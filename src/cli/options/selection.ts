/** The flags that choose stored messages. */
import { type Command, InvalidArgumentError, Option } from 'commander';
import type { Config } from '../../config/schema.js';
import {
  type Chosen,
  namedMessages,
  numbersOf,
  type Search,
  selectMessages,
  tidyFolder,
} from '../../admin/messages/select.js';
import { normalizeTag } from '../../filters/tags.js';
import { type Status, STATUSES } from '../../filters/verdict.js';
import type { DialectName } from '../../language/dialect.js';
import { whyNoAddressOrDomain } from '../../message/address-or-domain.js';
import { formatDiagnostic } from '../../source/diagnostic.js';
import type { Store } from '../../store/store.js';
import { type Label, LABELS } from '../../store/stored-message.js';
import { describeError } from '../../system/errors.js';
import { ownCommand } from '../../system/own-command.js';
import { collect, dialectOption, parseCount, parseInteger } from './common.js';
import { UsageError } from '../failure.js';
import { counted } from '../terminal/format.js';
import { warn } from '../terminal/output.js';

export interface SelectionFlags {
  readonly search?: string;
  readonly tag?: string[];
  readonly identity?: string;
  readonly from?: string;
  readonly folder?: string;
  readonly since?: string;
  readonly until?: string;
  readonly status?: Status;
  readonly filter?: string;
  readonly label?: Label;
  readonly minPriority?: number;
  readonly where?: string;
  readonly dialect?: DialectName;
  readonly limit?: number;
  readonly all?: boolean;
}

export interface Choice {
  /** Numbers or ids, in place of the flags. */
  readonly ids?: readonly string[];
  readonly usualLimit?: number;
  /** For a command that changes mail: refuses an empty choice, and a `--where` with a warning. */
  readonly isCautious?: boolean;
}

const NARROWING = [
  'search',
  'tag',
  'identity',
  'from',
  'folder',
  'since',
  'until',
  'status',
  'filter',
  'label',
  'minPriority',
  'where',
  'limit',
] as const;

export const isNarrowed = (flags: SelectionFlags): boolean =>
  NARROWING.some((name) => flags[name] !== undefined);

function parseTag(written: string): string {
  const tag = normalizeTag(written);
  if (tag === '') throw new InvalidArgumentError('A tag must not be empty.');
  return tag;
}

function parseSender(written: string, earlier: string | undefined): string {
  const fault = whyNoAddressOrDomain(written);
  if (fault !== undefined)
    throw new InvalidArgumentError(`It takes an address or @domain: ${fault}.`);
  return onlyOnce(written, earlier);
}

function parseFolder(written: string, earlier: string | undefined): string {
  const folder = tidyFolder(written);
  if (folder === '') throw new InvalidArgumentError('For mail with no folder, give INBOX.');
  return onlyOnce(folder, earlier);
}

export function addSelectionFlags(command: Command): Command {
  const options = [
    new Option('--search <words>', 'with these words and "phrases", and none after a -').argParser(
      onlyOnce,
    ),
    new Option('--tag <tag>', 'with this tag or one below it; may be repeated').argParser<string[]>(
      (tag, earlier) => collect(parseTag(tag), earlier),
    ),
    new Option('--identity <address>', 'of this identity'),
    new Option('--from <address>', 'with this address or @domain in From').argParser(parseSender),
    new Option('--folder <folder>', 'in this folder, such as INBOX, or one below it').argParser(
      parseFolder,
    ),
    new Option('--since <time>', 'received since a date, or a duration ago such as 7d'),
    new Option('--until <time>', 'received before a date, or a duration ago'),
    new Option('--status <status>', 'with this status').choices(STATUSES),
    new Option('--filter <name>', 'that this filter matched'),
    new Option('--label <label>', 'with this label').choices(LABELS),
    new Option('--min-priority <n>', 'with at least this priority').argParser(parseInteger),
    new Option('--where <expr>', 'for which this expression holds').argParser(onlyOnce),
    dialectOption(),
    new Option('--limit <count>', 'only the newest so many').argParser(parseCount).conflicts('all'),
    new Option('--all', 'with no limit'),
  ];
  for (const option of options) command.addOption(option.helpGroup('Choosing messages:'));
  return command;
}

/** Commander keeps only the last of a repeated flag, which would choose more than was meant. */
function onlyOnce(value: string, earlier: string | undefined): string {
  if (earlier !== undefined)
    throw new InvalidArgumentError('Give it once. --where can join tests with "and" or "or".');
  return value;
}

/** Throws if a message that is named does not exist. */
export async function chooseMessages(
  store: Store,
  config: Config,
  flags: SelectionFlags,
  { ids = [], usualLimit, isCautious = false }: Choice = {},
): Promise<Chosen> {
  if (ids.length > 0) {
    if (isNarrowed(flags))
      throw new UsageError('name messages by id or choose them by flags, not both');
    return namedMessages(store, ids);
  }
  if (isCautious && !isNarrowed(flags) && !flags.all) {
    throw new UsageError('say which messages: by id, by flags such as --tag, or with --all');
  }
  const { where: text, dialect = 'manitou' } = flags;
  const chosen = await selectMessages(config, store, {
    ...flags,
    tags: flags.tag,
    where: text === undefined ? undefined : { text, dialect, origin: '--where' },
    limit: flags.all ? undefined : (flags.limit ?? usualLimit),
  });
  if (flags.filter !== undefined) await warnIfUnknown(store, flags.filter);
  for (const warning of chosen.warnings) warn(formatDiagnostic(warning));
  if (isCautious && chosen.isUnsafe) {
    throw new UsageError('nothing is changed while --where has a warning');
  }
  if (flags.search !== undefined) await (await import('./search.js')).indexBeforeSearch(store);
  return chosen;
}

/** No error: a script may ask for a filter before it has been added. */
async function warnIfUnknown(store: Store, name: string): Promise<void> {
  // A filter with hits is known without reading any revision, or loading the code that reads one.
  if ((await store.statistics.filters()).has(name)) return;
  const { findInRevisions } = await import('../../admin/filters/past-names.js');
  const found = await findInRevisions(store, name);
  if (found.isKnown) return;
  const advice =
    found.suggestion === undefined
      ? `"${ownCommand('filter list')}" shows today's`
      : `did you mean "${found.suggestion}"?`;
  warn(`mailweir: warning: no revision has a filter named "${name}"; ${advice}`);
}

/** For a command that changes mail. All are found before any is changed. */
export async function chooseToChange(
  store: Store,
  config: Config,
  flags: SelectionFlags,
  ids: readonly string[],
): Promise<number[]> {
  const chosen = await chooseMessages(store, config, flags, { ids, isCautious: true });
  return searching(chosen, labelFor(flags), (search) => numbersOf(chosen, search));
}

/** Only `--where` makes choosing slow enough for a progress bar. */
export const labelFor = ({ where }: SelectionFlags): string | undefined =>
  where === undefined ? undefined : 'Searching';

/**
 * Runs work that goes through the chosen messages, with a progress bar if it has a label. Messages
 * on which `--where` fails are reported afterwards, and make the command exit with 1.
 */
export async function searching<Result>(
  chosen: Chosen,
  label: string | undefined,
  work: (search: Search) => Promise<Result>,
): Promise<Result> {
  const bar =
    label !== undefined && process.stderr.isTTY
      ? (await import('../terminal/progress.js')).startProgress(
          label,
          await chosen.countCandidates(),
        )
      : undefined;
  let [examined, failures] = [0, 0];
  let firstFailure: string | undefined;
  try {
    return await work({
      examined: () => bar?.update(++examined),
      failed({ number }, error) {
        failures++;
        firstFailure ??= `message ${number}: ${describeError(error)}`;
        process.exitCode = 1;
      },
    });
  } finally {
    bar?.stop();
    if (firstFailure !== undefined) {
      warn(
        `mailweir: --where failed on ${counted(failures, 'message')}, left out; ${firstFailure}`,
      );
    }
  }
}
