/** This build and another one, one after the other on the same mail. */
import { relative } from 'node:path';
import { measureIntake } from './load.js';
import { commandIn, withSite, withSublime } from './site.js';

/**
 * Gives each daemon's rate, CPU time and peak memory. An opener makes a site and calls back with it.
 * Each runs alone, or it would compile and index in the other's time. The CPU time includes the
 * warm-up, and not the start.
 */
async function measureEach(openers, payloads, manner) {
  const measure = async (port, daemon) => {
    const before = daemon.cpuSeconds();
    const { rate } = await measureIntake(port, payloads, manner);
    return { rate, cpu: (1000 * (daemon.cpuSeconds() - before)) / payloads.length };
  };
  const measured = [];
  for (const open of openers) measured.push(await open((site) => site.serve(measure)));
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
  return compared(...(await measureEach(openers, payloads, manner)));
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
  const [ours, theirs, all] = await measureEach(openers, payloads);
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
