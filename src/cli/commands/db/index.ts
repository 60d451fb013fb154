import type { Command } from 'commander';
import { assertStoreExists } from '../../../admin/database.js';
import { describe, jsonOption } from '../../options/common.js';
import { indexWithProgress } from '../../options/search.js';
import { counted } from '../../terminal/format.js';
import { configOf, withStore } from '../../installation.js';
import { print, printJson } from '../../terminal/output.js';

export function define(command: Command): void {
  describe(command, 'bring the search index up to date now', 'db index', 'db index --rebuild')
    .option('--rebuild', 'empty it first, and read every message again')
    .addOption(jsonOption())
    .action(async ({ rebuild, json }: { rebuild?: boolean; json?: boolean }) => {
      const config = configOf(command);
      await assertStoreExists(config);
      const indexed = await withStore(config, async (store) => {
        if (rebuild) await store.searchIndex.clear();
        return indexWithProgress(store, await store.searchIndex.countUnindexed());
      });
      await (json ? printJson({ indexed }) : print(`Indexed ${counted(indexed, 'message')}.`));
    });
}
