import type { Filter } from '../api/types.js';

/** Whether a filter runs, or why not. The words are those of `filter list`. */
export function standingOf({ state, enabled, actions }: Filter) {
  if (state !== 'ok') return state;
  if (actions.length === 0) return 'condition';
  return enabled ? 'on' : 'off';
}

export const isIdle = (filter: Filter): boolean => standingOf(filter) === 'on' && filter.hits === 0;

export const isTroubled = ({ state, failures }: Filter): boolean => state !== 'ok' || failures > 0;
