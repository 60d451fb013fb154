import type { Command } from 'commander';
import type { Revised } from '../../../admin/editing/revise.js';
import { draftOfLines, EXAMPLE } from '../../../admin/editing/draft.js';
import { addFilters, assertNameIsFree, type Position } from '../../../admin/editing/edits.js';
import type { FilterSet } from '../../../filters/load/filter-set.js';
import { toYamlItem } from '../../../source/yaml-edit.js';
import { describe } from '../../options/common.js';
import { submitFile, submitFromEditor, submitOrKeep } from '../../options/draft.js';
import {
  addFilterFlags,
  addPositionFlags,
  type FilterFlags,
  keysOf,
  positionOf,
} from '../../options/filter.js';
import { addTrialFlags, type EditFlags } from '../../options/edit.js';
import { UsageError } from '../../failure.js';
import { configOf } from '../../installation.js';
import { quoted } from '../../views/edit.js';

type Flags = FilterFlags & Position & EditFlags & { disabled?: boolean; from?: string };

function summary({ before, after, changes }: Revised): string {
  const known = new Set(before.filters.map(({ name }) => name));
  const added = after.filters.map(({ name }) => name).filter((name) => !known.has(name));
  return `Added ${quoted(added)} to ${changes[0]?.path ?? ''}`;
}

export function define(command: Command): void {
  describe(
    command,
    'add a filter, by flags or in $EDITOR',
    `filter add invoices --when 'subject contains "invoice"' \\\n    --action 'tag: money->invoices' --action stop`,
    `filter add 'night alerts' --before invoices`,
  ).argument('<name>');
  addFilterFlags(command)
    .option('--disabled', 'add it switched off')
    .option('--from <file>', 'take it from a filter file, or - for standard input');
  addTrialFlags(addPositionFlags(command)).action(async (name: string, flags: Flags) => {
    if (flags.from !== undefined && keysOf(flags).length > 0) {
      throw new UsageError('--from gives the whole filter; leave out flags such as --when');
    }
    const config = configOf(command);
    const position = positionOf(config, flags);
    const scope = { kind: 'new', name, position } as const;
    const edit = { config, scope, flags, cause: `filter add ${name}`, summary };
    if (flags.from !== undefined) return submitFile(edit, flags.from);

    const example = flags.when === undefined ? { when: EXAMPLE.when, action: EXAMPLE.actions } : {};
    const lines = toYamlItem(Object.fromEntries(keysOf({ ...example, ...flags, name })));
    if (flags.when === undefined) return submitFromEditor(edit, draftOfLines(lines));
    const apply = (set: FilterSet) => {
      assertNameIsFree(set, name);
      return addFilters(set, lines, position);
    };
    return submitOrKeep(edit, apply, () => draftOfLines(lines));
  });
}
