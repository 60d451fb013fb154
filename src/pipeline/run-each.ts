/** Runs the filters on one message for each of its identities, in whichever thread. */
import type { RunnableSet } from '../filters/load/filter-set.js';
import { OUT_OF_TIME, runFilters, type RunOptions } from '../filters/run/run.js';
import { type ArrivalContext, SharedWork } from '../filters/run/run-state.js';
import type { Message } from '../message/message.js';
import { Postponed } from '../scanners/job.js';
import type { FilterRun } from '../store/records.js';
import type { History } from '../store/store.js';
import { Turn } from '../system/turns.js';

export type RunResult = Pick<FilterRun, 'verdict' | 'historyHorizon'>;

export interface EachOptions extends Pick<
  RunOptions,
  'filterLimit' | 'scans' | 'stopAt' | 'reached' | 'spent'
> {
  /** Milliseconds for each identity: `limits.filter_time`. */
  readonly timeLimit: number;
  /** Milliseconds that this attempt may take. Running over them gives no verdict. */
  readonly budget?: number;
}

export const ranOutOfTime = ({ verdict }: RunResult): boolean =>
  verdict.problems.includes(OUT_OF_TIME);

/**
 * Hands `take` a result for each context in order, for as long as that answers true. It also ends
 * early over its budget, or if a scan is postponed.
 */
export async function runEach(
  set: RunnableSet,
  message: Message,
  contexts: readonly ArrivalContext[],
  store: History,
  { timeLimit, budget = Infinity, filterLimit, scans, stopAt, reached, spent }: EachOptions,
  take: (result: RunResult) => boolean,
): Promise<void> {
  const history = store.view();
  const shared = contexts.length > 1 ? new SharedWork() : undefined;
  const hasAllItsTime = budget >= timeLimit && filterLimit === undefined;
  const options = {
    history,
    shared,
    filterLimit,
    scans,
    stopAt,
    reached,
    spent,
    timeLimit: Math.min(timeLimit, budget),
  };
  const several = shared && { end: performance.now() + budget, turn: new Turn() };
  for (const context of contexts) {
    if (context !== contexts[0] && several?.turn.isOver) {
      if (performance.now() > several.end) return;
      await several.turn.next();
    }
    let verdict;
    try {
      verdict = await runFilters(set, message, context, options);
    } catch (error) {
      if (error instanceof Postponed) return;
      throw error;
    }
    const result = { verdict, historyHorizon: history.horizon };
    if (!hasAllItsTime && ranOutOfTime(result)) return;
    if (!take(result)) return;
  }
}
