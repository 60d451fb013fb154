/** Builds the command line from the files under commands/. */
import { readdirSync } from 'node:fs';
import { Command } from 'commander';
import { repeatConfig } from '../system/own-command.js';
import { version } from '../system/version.js';
import type { CommandFile } from './options/common.js';

const GROUPS = new Map([
  ['filter', 'edit, check, test and roll back the filters'],
  ['message', 'find, read and change stored mail'],
  ['outbox', 'redirects, releases and webhooks that are still to be sent'],
  ['db', 'check, back up, copy, index and purge the database'],
]);

/** Commander gives only the argument's name. */
function explainMissingArguments(command: Command): void {
  command.configureOutput({
    outputError(text, write) {
      write(text);
      const [, name] = /^error: missing required argument '(.+)'/.exec(text) ?? [];
      const argument = command.registeredArguments.find((one) => one.name() === name);
      if (!argument) return;
      const help = command.createHelp();
      const meaning = help.argumentDescription(argument);
      write(`Usage: ${help.commandUsage(command)}\n`);
      if (meaning !== '') write(`  ${argument.name()}: ${meaning}\n`);
    },
  });
}

/** The paths are spelled so that the bundler can follow them. */
const commandFile = (group: string | undefined, name: string) =>
  (group
    ? import(`./commands/${group}/${name}.js`)
    : import(`./commands/${name}.js`)) as Promise<CommandFile>;

/** Loads only the command that is named, if one is: most of a quick command's time is loading. */
async function addCommands(parent: Command, [word, ...further]: string[]): Promise<void> {
  const group = parent.parent ? parent.name() : undefined;
  const directory = new URL(`commands/${group ?? ''}`, import.meta.url);
  const names = readdirSync(directory).flatMap(
    (entry) => /^([a-z-]+)(\.js)?$/.exec(entry)?.[1] ?? [],
  );
  for (const name of word !== undefined && names.includes(word) ? [word] : names.sort()) {
    const command = parent.command(name);
    const summary = group ? undefined : GROUPS.get(name);
    if (summary === undefined) {
      (await commandFile(group, name)).define(command);
      explainMissingArguments(command);
    } else {
      await addCommands(command.description(summary), name === word ? further : []);
    }
  }
}

const wordsOf = (args: readonly string[]) =>
  args.filter(
    (arg, index) => !arg.startsWith('-') && !['-c', '--config'].includes(args[index - 1] ?? ''),
  );

export async function programFor(args: readonly string[]): Promise<Command> {
  const program = new Command('mailweir')
    .description('A mail filter daemon whose filters can be tested, explained and rolled back.')
    .version(version())
    .option('-c, --config <file>', 'the configuration file')
    .configureHelp({ showGlobalOptions: true })
    .showHelpAfterError('Add --help for the usage.')
    .addHelpText('after', '\nExample:\n  mailweir init && mailweir serve')
    .hook('preAction', (root) => repeatConfig(root.opts<{ config?: string }>().config))
    .exitOverride();
  const wantsVersion = args.length === 1 && ['--version', '-V'].includes(args[0] ?? '');
  if (!wantsVersion) await addCommands(program, wordsOf(args));
  return program;
}

/** The program's own flags are read first, and would take `--search -cafe` for `-c afe`. */
function withSearchJoined(args: readonly string[]): readonly string[] {
  const at = args.indexOf('--search');
  const words = at < 0 ? undefined : args[at + 1];
  return words && /^-[^-]/.test(words) ? args.toSpliced(at, 2, `--search=${words}`) : args;
}

export async function run(given: readonly string[]): Promise<void> {
  const args = withSearchJoined(given);
  const words = wordsOf(args);
  const at = GROUPS.has(words[0] ?? '') ? 1 : 0;
  if (words[at] === 'help') return showHelp(words.toSpliced(at, 1));
  await (await programFor(args)).parseAsync(args, { from: 'user' });
}

/** Commander's own `help` takes one word, and passes over one that it does not know. */
async function showHelp(topic: readonly string[]): Promise<void> {
  const program = await programFor(topic);
  let command = program;
  for (const [index, word] of topic.entries()) {
    if (command.commands.length === 0 || word === 'help') break;
    const below = command.commands.find((one) => one.name() === word);
    // This fails as an unknown command does, with the nearest name.
    command = below ?? program.parse(topic.slice(0, index + 1), { from: 'user' });
  }
  command.help();
}
