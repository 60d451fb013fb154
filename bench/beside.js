/** This build and another one, running at once and taking the same mail in turns. */
import { relative } from 'node:path';
import { inTurns } from './load.js';
import { commandIn, withSite, withSublime } from './site.js';

/**
 * Gives each daemon's rate, CPU time and peak memory. An opener makes a site and calls back with it.
 * The CPU time includes the warm-up, and not the start.
 */
async function measureInTurns(openers, payloads, manner, running = []) {
  const [open, ...rest] = openers;
  if (!open) {
    const before = running.map(({ daemon }) => daemon.cpuSeconds());
    const ports = running.map(({ port }) => port);
    const { rates } = await inTurns(ports, payloads, manner);
    return running.map(({ daemon }, index) => ({
      rate: rates[index],
      cpu: (1000 * (daemon.cpuSeconds() - before[index])) / payloads.length,
      megabytes: daemon.megabytes(),
    }));
  }
  const { measured } = await open((site) =>
    site.serve(async (port, daemon) => ({
      measured: await measureInTurns(rest, payloads, manner, [...running, { port, daemon }]),
    })),
  );
  return measured;
}

const compared = (ours, theirs) => ({
  'messages/s': ours.rate,
  'other messages/s': theirs.rate,
  ratio: ours.rate / theirs.rate,
  'CPU ms': ours.cpu,
  'other CPU ms': theirs.cpu,
  'resident MB': ours.megabytes,
  'other resident MB': theirs.megabytes,
});

export async function intakeBeside(checkout, filters, config, payloads, manner) {
  const openers = [undefined, commandIn(checkout)].map(
    (command) => (work) => withSite(filters, config, work, command),
  );
  return compared(...(await measureInTurns(openers, payloads, manner)));
}

/** The files of the rules that a build says it can run. */
const runnableRules = (options) =>
  withSublime(options, async (site) => {
    await site.run('filter', 'check', '--json');
    const results = site.output.match(/^\{.*/gm).map((line) => JSON.parse(line));
    return results.flatMap(({ state, file }) => (state === 'ok' ? relative('sublime', file) : []));
  });

/** Both builds with the rules that the other can run, and this build with all that it can. */
export async function sublimeBeside({ beside, rules, lists }, payloads) {
  const command = commandIn(beside);
  const files = await runnableRules({ rules, lists, command });
  const openers = [{ files }, { files, command }, {}].map(
    (choice) => (work) => withSublime({ rules, lists, ...choice }, work),
  );
  const [ours, theirs, all] = await measureInTurns(openers, payloads);
  return {
    'rules in common': files.length,
    ...compared(ours, theirs),
    'all rules': (await runnableRules({ rules, lists })).length,
    'all messages/s': all.rate,
    'all ratio': all.rate / theirs.rate,
    'all CPU ms': all.cpu,
    'all resident MB': all.megabytes,
  };
}
