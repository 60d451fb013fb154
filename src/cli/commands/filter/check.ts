import type { Command } from 'commander';
import { checkFilters, checkJson, type CheckResult } from '../../../admin/filters/check.js';
import { loadLiveFilters } from '../../../admin/filters/live.js';
import { type Remedies, remediesFor } from '../../../admin/filters/missing-programs.js';
import { formatDiagnostic } from '../../../source/diagnostic.js';
import { describe, filtersOption, jsonOption } from '../../options/common.js';
import { counted, formatCount } from '../../terminal/format.js';
import { configOf } from '../../installation.js';
import { print, printJson, warn } from '../../terminal/output.js';
import { printTable } from '../../terminal/table.js';

const MOST_REASONS = 5;

interface Flags {
  readonly filters?: string;
  readonly all?: boolean;
  readonly strict?: boolean;
  readonly json?: boolean;
}

/**
 * Unless `all` is set, Sublime's rules show only their errors, and the warning for a syntax error
 * in a rule that is unavailable. With `strict` they show every warning, since it fails the check.
 */
async function printReport(
  results: readonly CheckResult[],
  remedies: Remedies,
  { all, strict }: Flags,
): Promise<void> {
  for (const { diagnostics, isSublimeRule, state } of results) {
    const notable = state === 'unavailable' ? 'warning' : 'error';
    const shown = diagnostics.filter(
      ({ severity }) =>
        all || !isSublimeRule || severity === notable || (strict && severity === 'warning'),
    );
    for (const diagnostic of shown) warn(formatDiagnostic(diagnostic));
  }
  const unavailable = results.filter(({ state }) => state === 'unavailable');
  const passedOver = results.filter(
    ({ isSublimeRule, state, diagnostics }) =>
      !all && isSublimeRule && state !== 'error' && diagnostics.length > 0,
  );
  await printReasons(passedOver.flatMap(({ reason }) => reason ?? []));
  await printRemedies(remedies);

  const found = results.flatMap(({ diagnostics }) => diagnostics);
  const count = (severity: string) => found.filter((one) => one.severity === severity).length;
  const totals = [
    counted(results.filter(({ name }) => name !== null).length, 'filter'),
    ...(unavailable.length > 0 ? [`${formatCount(unavailable.length)} unavailable`] : []),
    counted(count('error'), 'error'),
    ...(count('warning') > 0 ? [counted(count('warning'), 'warning')] : []),
  ];
  await print(`${totals.join(', ')}.`);
  if (passedOver.length > 0) await print('Add --all for the details of each Sublime rule.');
}

async function printReasons(reasons: readonly string[]): Promise<void> {
  if (reasons.length === 0) return;
  const counts = new Map<string, number>();
  for (const reason of reasons) counts.set(reason, (counts.get(reason) ?? 0) + 1);
  const rows = [...counts].sort(([, a], [, b]) => b - a);
  const others = rows.splice(MOST_REASONS).reduce((sum, [, count]) => sum + count, 0);
  await printTable(
    [
      { heading: 'RULES', text: ([, count]) => formatCount(count), alignRight: true },
      { heading: 'UNAVAILABLE BECAUSE', text: ([reason]) => reason, narrowest: 20 },
    ],
    others > 0 ? [...rows, ['of other reasons', others] as const] : rows,
  );
}

async function printRemedies({ each, filters }: Remedies): Promise<void> {
  if (each.length === 0) return;
  await print('');
  const together = { needs: 'all of these', adds: '', filters };
  await printTable(
    [
      { heading: 'MORE RULES', text: (row) => formatCount(row.filters), alignRight: true },
      { heading: 'IF YOU INSTALL', text: ({ needs }) => needs },
      { heading: 'FOR', text: ({ adds }) => adds, narrowest: 10 },
    ],
    each.every((one) => one.filters < filters) ? [...each, together] : each,
  );
}

export function define(command: Command): void {
  describe(
    command,
    'find errors and likely mistakes in the filters',
    'filter check',
    'filter check --strict --filters ./proposed',
  )
    .addOption(filtersOption())
    .option('--all', 'also list unavailable Sublime rules, and their warnings')
    .option('--strict', 'fail on warnings too')
    .addOption(jsonOption())
    .action(async (flags: Flags) => {
      const set = await loadLiveFilters(configOf(command), { directory: flags.filters });
      const results = checkFilters(set);
      const hasWarning = ({ diagnostics }: CheckResult) =>
        diagnostics.some(({ severity }) => severity === 'warning');
      if (set.errors.length > 0 || (flags.strict && results.some(hasWarning))) process.exitCode = 1;
      if (!flags.json) return printReport(results, remediesFor(set), flags);
      for (const result of results) await printJson(checkJson(result));
    });
}
