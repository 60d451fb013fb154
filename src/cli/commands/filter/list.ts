import type { Command } from 'commander';
import { loadFilters } from '../../../daemon/load-filters.js';
import { assertValid, stateOf } from '../../../filters/filter-set.js';
import { describe, jsonOption } from '../../command.js';
import { configOf, withStore } from '../../installation.js';
import { printJson } from '../../output.js';
import { printTable } from '../../table.js';

export function define(command: Command): void {
  describe(command, 'list the filters in the order that they run', 'filter list')
    .addOption(jsonOption())
    .action(async ({ json }: { json?: boolean }) => {
      const config = configOf(command);
      const statistics = await withStore(config, (store) => store.statistics.filters());
      const rows = assertValid(loadFilters(config)).filters.map((filter) => ({
        name: filter.name,
        file: filter.file,
        enabled: filter.enabled,
        state: stateOf(filter),
        when: filter.when.value,
        hits: statistics.get(filter.name)?.hits ?? 0,
      }));
      if (json) for (const row of rows) await printJson(row);
      else {
        await printTable(
          [
            { heading: 'NAME', text: (row) => row.name, narrowest: 20 },
            { heading: 'HITS', text: (row) => row.hits, alignRight: true },
            { heading: 'WHEN', text: (row) => row.when, narrowest: 20 },
          ],
          rows,
        );
      }
    });
}
