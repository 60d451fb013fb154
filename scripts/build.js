// Installs what is missing and builds what is stale, so that `npm start` works on a fresh clone.
import { execFileSync } from 'node:child_process';
import { chmodSync, existsSync, readdirSync, rmSync, statSync } from 'node:fs';
import { join } from 'node:path';
import { fileURLToPath } from 'node:url';

process.chdir(fileURLToPath(new URL('..', import.meta.url)));

const COMMAND = 'dist/cli/main.js';
const COMPILER = 'node_modules/typescript/bin/tsc';
const BUNDLER = 'node_modules/vite/bin/vite.js';
const run = (program, ...args) => execFileSync(program, args, { stdio: ['ignore', 2, 2] });
const modifiedAt = (path) => statSync(path, { throwIfNoEntry: false })?.mtimeMs ?? 0;

function isStale() {
  const sources = readdirSync('src', { recursive: true }).map((name) => join('src', name));
  const builtAt = modifiedAt(COMMAND);
  const settings = ['package.json', 'tsconfig.json', 'vite.config.js', 'scripts/bundle-command.js'];
  return [...settings, ...sources].some((path) => modifiedAt(path) > builtAt);
}

try {
  if (![COMPILER, BUNDLER].every(existsSync)) {
    console.error('Installing dependencies. Two native modules may take minutes to compile.');
    run('npm', 'ci', '--include=dev');
  }
  if (isStale()) {
    rmSync('dist', { recursive: true, force: true });
    run(process.execPath, 'scripts/generate-parsers.js');
    // The command comes last, since its time says that the whole build is done.
    run(process.execPath, BUNDLER, 'build');
    run(process.execPath, COMPILER, '--noEmitOnError');
    run(process.execPath, 'scripts/bundle-command.js');
    chmodSync(COMMAND, 0o755);
  }
} catch (error) {
  console.error(`The build failed: ${error.message}`);
  process.exitCode = 1;
}
