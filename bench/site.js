/** The built command, on an installation in a temporary directory. */
import { spawn } from 'node:child_process';
import { once } from 'node:events';
import {
  mkdirSync,
  mkdtempSync,
  openSync,
  readFileSync,
  rmSync,
  symlinkSync,
  writeFileSync,
} from 'node:fs';
import { tmpdir } from 'node:os';
import { dirname, join, resolve } from 'node:path';
import { setTimeout as sleep } from 'node:timers/promises';
import { fileURLToPath } from 'node:url';

/** MAILWEIR_COMMAND measures another build, such as an earlier release. */
const COMMAND =
  process.env.MAILWEIR_COMMAND ?? fileURLToPath(new URL('../dist/cli/main.js', import.meta.url));

/** The most that has been resident, in MB; 0 once the process has ended. Linux only. */
function peakMemory({ pid }) {
  try {
    return Number(/VmHWM:\s*(\d+)/.exec(readFileSync(`/proc/${pid}/status`, 'utf8'))[1]) / 1024;
  } catch {
    return 0;
  }
}

/** User and system time of all its threads. Linux counts them in hundredths of a second. */
function cpuSeconds({ pid }) {
  const fields = readFileSync(`/proc/${pid}/stat`, 'utf8').split(') ')[1].split(' ');
  return (Number(fields[11]) + Number(fields[12])) / 100;
}

export async function withDirectory(work) {
  const directory = mkdtempSync(join(tmpdir(), 'mailweir-bench-'));
  try {
    return await work(directory);
  } finally {
    rmSync(directory, { recursive: true });
  }
}

/** The built command of another checkout. */
export const commandIn = (checkout) => resolve(checkout, 'dist/cli/main.js');

export const withSite = (filters, config, work, command = COMMAND) =>
  withDirectory((directory) => work(new Site(directory, filters, config, command)));

/** `files` are paths within `rules`. Without them, all of its rules are loaded. */
export function withSublime({ rules, lists, files = [''], command }, work) {
  const config = { org_domains: ['bench.test'], lists: lists && resolve(lists) };
  const linkRules = (site) => {
    for (const file of files) {
      const link = site.path(join('filters/sublime', file));
      mkdirSync(dirname(link), { recursive: true });
      symlinkSync(resolve(rules, file), link);
    }
    return work(site);
  };
  return withSite([], config, linkRules, command);
}

class Site {
  #command;

  constructor(directory, filters, config, command) {
    this.#command = command;
    this.path = (name) => join(directory, name);
    const usual = {
      database: 'mail.db',
      filters: 'filters',
      listen: [{ protocol: 'lmtp', port: 0 }],
    };
    mkdirSync(this.path('filters'));
    writeFileSync(this.path('filters/rules.yaml'), JSON.stringify({ filters }, null, 1));
    writeFileSync(this.path('mailweir.yaml'), JSON.stringify({ ...usual, ...config }));
  }

  #start(args) {
    const log = openSync(this.path('output'), 'w');
    return spawn(
      process.execPath,
      [this.#command, ...args, '--config', this.path('mailweir.yaml')],
      {
        stdio: ['ignore', log, log],
      },
    );
  }

  get output() {
    return readFileSync(this.path('output'), 'utf8');
  }

  async run(...args) {
    const startedAt = performance.now();
    const child = this.#start(args);
    let megabytes = 0;
    const watch = setInterval(() => (megabytes = Math.max(megabytes, peakMemory(child))), 50);
    const [code] = await once(child, 'exit');
    clearInterval(watch);
    if (code !== 0) throw new Error(this.output);
    return { seconds: (performance.now() - startedAt) / 1000, megabytes };
  }

  /** Gives what `work` measured on the daemon's port, with the daemon's own figures. */
  async serve(work) {
    const startedAt = performance.now();
    const child = this.#start(['serve']);
    const exited = once(child, 'exit');
    try {
      let port;
      while (!(port = /"event":"ready".*127\.0\.0\.1:(\d+)/.exec(this.output)?.[1])) {
        if (child.exitCode !== null) throw new Error(this.output);
        await sleep(10);
      }
      const readySeconds = (performance.now() - startedAt) / 1000;
      const daemon = {
        kill: (signal) => child.kill(signal),
        cpuSeconds: () => cpuSeconds(child),
        megabytes: () => peakMemory(child),
      };
      return { ...(await work(Number(port), daemon)), readySeconds, megabytes: peakMemory(child) };
    } finally {
      child.kill();
      await exited;
    }
  }
}
