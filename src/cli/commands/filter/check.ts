import type { Command } from 'commander';
import { loadFilters } from '../../../daemon/load-filters.js';
import { stateOf } from '../../../filters/filter-set.js';
import { formatDiagnostic } from '../../../source/diagnostic.js';
import { describe, jsonOption } from '../../command.js';
import { counted } from '../../format.js';
import { configOf } from '../../installation.js';
import { print, printJson, warn } from '../../output.js';

export function define(command: Command): void {
  describe(command, 'find errors in the filters', 'filter check')
    .option('--filters <dir>', 'in place of the configured directory')
    .addOption(jsonOption())
    .action(async ({ filters: directory, json }: { filters?: string; json?: boolean }) => {
      const set = loadFilters(configOf(command), { directory });
      const results = [
        ...set.unreadable.map(({ name, file, errors }) => ({
          name: name ?? null,
          file,
          state: 'error',
          diagnostics: errors,
        })),
        ...set.filters.map((filter) => ({
          name: filter.name,
          file: filter.file,
          state: stateOf(filter),
          diagnostics: filter.diagnostics,
        })),
      ];
      if (set.errors.length > 0) process.exitCode = 1;
      for (const { diagnostics, ...result } of results) {
        const reason =
          diagnostics.find(({ severity }) => severity === result.state)?.message ?? null;
        if (json) await printJson({ ...result, reason, diagnostics });
        else for (const diagnostic of diagnostics) warn(formatDiagnostic(diagnostic));
      }
      if (!json)
        await print(
          `${counted(results.length, 'filter')}, ${counted(set.errors.length, 'error')}.`,
        );
    });
}
