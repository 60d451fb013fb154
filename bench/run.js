// npm run bench -- [SCENARIO...] [--rounds N] [--beside CHECKOUT] [--rules DIR [--lists DIR]]
// docs/performance.md describes the scenarios.
import { parseArgs } from 'node:util';
import { comparable, scenarios } from './scenarios.js';

const { values, positionals } = parseArgs({
  allowPositionals: true,
  options: {
    rounds: { type: 'string', default: '3' },
    beside: { type: 'string' },
    rules: { type: 'string' },
    lists: { type: 'string' },
  },
});
const runnable = (values.beside ? comparable : Object.keys(scenarios)).filter(
  (name) => !name.startsWith('sublime') || values.rules,
);
// These need PostgreSQL to be installed, so they run only by name.
const usual = runnable.filter((name) => !name.startsWith('postgres'));
const unknown = positionals.find((name) => !runnable.includes(name));
if (unknown) {
  console.error(`"${unknown}" is not one of ${runnable.join(', ')}; the sublime ones need --rules`);
  process.exit(2);
}

const median = (numbers) => numbers.sort((a, b) => a - b)[numbers.length >> 1];
const shown = (number) => number.toLocaleString('en-US', { maximumSignificantDigits: 3 });

for (const name of positionals.length > 0 ? positionals : usual) {
  const rounds = [];
  while (rounds.length < Number(values.rounds)) rounds.push(await scenarios[name](values));
  const figures = Object.keys(rounds[0]).map(
    (figure) => `${figure} ${shown(median(rounds.map((round) => round[figure])))}`,
  );
  console.log(`${name.padEnd(16)} ${figures.join(', ')}`);
}
