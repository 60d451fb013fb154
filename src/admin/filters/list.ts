/** The filters as they are written, with what they have done to arriving mail. */
import type { Config } from '../../config/schema.js';
import { type Filter, stateOf } from '../../filters/load/filter-set.js';
import { diagnose, usersOf } from '../../filters/load/warnings.js';
import { toYaml } from '../../source/yaml-edit.js';
import { shift } from '../../source/yaml-lines.js';
import type { FilterStatistics } from '../../store/records.js';
import type { Store } from '../../store/store.js';
import { placeOf } from '../editing/edits.js';
import { findFilter } from './find.js';
import { loadLiveFilters } from './live.js';

export type FilterJson = ReturnType<typeof filterJson>;

/** In the order of running. A filter that cannot be read is not listed, and is among the errors. */
export async function listFilters(config: Config, store: Store) {
  const statistics = await store.statistics.filters();
  const { filters, errors, files, unreadable } = await loadLiveFilters(config, {}, store);
  return {
    filters: filters.map((filter) => filterJson(filter, statistics.get(filter.name))),
    errors,
    files: files.map(({ path }) => path),
    unreadable: unreadable.map(({ name = null, file }) => ({ name, file })),
  };
}

/** `yaml` gives the filter's own lines, or for a Sublime rule the keys that matter here. */
export async function showFilter(config: Config, store: Store, name: string) {
  const set = await loadLiveFilters(config, {}, store);
  const filter = findFilter(set, name);
  const statistics = await store.statistics.filters();
  const json = {
    ...filterJson(filter, statistics.get(name)),
    line: filter.when.yaml.at(filter.when.path.slice(0, -1), { message: '' }).line,
    uses: [...filter.uses],
    used_by: usersOf(set, name),
    diagnostics: diagnose(set).get(filter) ?? [],
  };
  const yaml = () => {
    const { text, index } = placeOf(set, name);
    const { description, severity, when: source, actions } = json;
    const written =
      index === undefined
        ? toYaml({ description: description ?? undefined, severity, source, actions })
        : text.linesOf(index);
    return shift(written, -written.search(/\S/)).trimEnd();
  };
  return { json, yaml };
}

/** Whether the filter runs, or why not. */
export function standingOf({ state, enabled, actions }: FilterJson): string {
  if (state !== 'ok') return state;
  if (actions.length === 0) return 'condition';
  return enabled ? 'on' : 'off';
}

function filterJson(filter: Filter, statistics: FilterStatistics | undefined) {
  const { name, file, format, enabled, dialect, direction, labels, diagnostics } = filter;
  const { hits = 0, lastHitAt = null, failures = 0, lastFailure = null } = statistics ?? {};
  const state = stateOf(filter);
  return {
    name,
    file,
    format,
    enabled,
    state,
    reason: diagnostics.find(({ severity }) => severity === state)?.message ?? null,
    description: filter.description ?? null,
    for: filter.for ?? null,
    when: filter.when.value,
    dialect,
    direction,
    severity: filter.severity ?? null,
    labels,
    actions: filter.actions.map(({ name, argument }) =>
      name === 'stop' ? name : { [name]: argument },
    ),
    hits,
    last_hit_at: lastHitAt === null ? null : new Date(lastHitAt).toISOString(),
    failures,
    last_failure: lastFailure,
  };
}
