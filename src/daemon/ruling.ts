/** One run of the filters on arriving mail, in whichever thread. */
import type { FilterSet } from '../filters/filter-set.js';
import { runFilters, type RunOptions } from '../filters/run.js';
import type { Circumstances } from '../filters/scene.js';
import type { Message } from '../message/message.js';
import type { Judgement } from '../store/arrivals.js';
import type { Store } from '../store/store.js';

export type Ruling = Pick<Judgement, 'verdict' | 'historyHorizon'>;

export async function rule(
  set: FilterSet,
  message: Message,
  circumstances: Circumstances,
  store: Store,
  { timeLimit, filterLimit }: Pick<RunOptions, 'timeLimit' | 'filterLimit'>,
): Promise<Ruling> {
  const history = store.history.view();
  const verdict = await runFilters(set, message, circumstances, {
    history,
    timeLimit,
    filterLimit,
  });
  return { verdict, historyHorizon: history.horizon };
}
