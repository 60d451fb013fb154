/** The one evaluator: live mail, `explain`, `filter test` and `refilter` all get their verdict here. */
import { OutOfTime, type Tracer } from '../../language/frame.js';
import { skipNone, skipperFor, type Skip } from '../../language/guard.js';
import { TooLarge } from '../../language/limits.js';
import { EvaluationError } from '../../language/values.js';
import type { Message } from '../../message/message.js';
import { Pending } from '../../message/pending.js';
import type { Scans } from '../../scanners/scans.js';
import { identitiesOf } from '../identities.js';
import type { Action } from '../load/compile-action.js';
import type { Filter, RunnableSet } from '../load/filter-set.js';
import { withoutLoops } from './redirect-loops.js';
import { RunClock } from './run-clock.js';
import { type ArrivalContext, type Draft, RunState, type SharedWork } from './run-state.js';
import type { SenderHistory } from '../vocabulary/history/sender-history.js';
import { copiesAlone, type FilterFailure, type Verdict } from '../verdict.js';

export interface RunOptions {
  readonly history?: SenderHistory;
  /** Milliseconds. When they are up, the filter then running fails and the rest are not run. */
  readonly timeLimit?: number;
  /** Milliseconds for any one filter. With it, a long run also pauses to let other work be done. */
  readonly filterLimit?: number;
  readonly observer?: RunObserver;
  /** The same for each identity of one message, which must have one envelope and time. */
  readonly shared?: SharedWork;
  /** For a caller that has the message's files scanned elsewhere, or for other threads too. */
  readonly scans?: Scans;
  /** Told the position of each filter before it runs. */
  readonly reached?: (filter: number) => void;
  /** Told the milliseconds that the run took, without its waits. */
  readonly spent?: (milliseconds: number) => void;
  /** The filter at this position is known to overrun. It fails without being tried. */
  readonly stopAt?: { readonly filter: number; readonly problem: Overrun };
}

export interface RunObserver {
  /** The filter is not tested, since its `for` does not cover this identity. */
  passedOver(filter: Filter, identity: string): void;
  /** Called again, to start over, if the filter had to wait for something to load. */
  started(filter: Filter): Tracer | undefined;
  /** The state is still as the test saw it. */
  tested(filter: Filter, isMatch: boolean, state: RunState): void;
  acted(action: Action, before: Draft, after: Draft): void;
  /** The filter's actions, if any had been applied, are undone. */
  failed(filter: Filter, error: string): void;
}

export const OUT_OF_TIME = 'filtering ran out of time, and the later filters were not run';
export const OUT_OF_MEMORY = 'filtering ran out of memory, and the later filters were not run';
type Overrun = typeof OUT_OF_TIME | typeof OUT_OF_MEMORY;

const FAILURES: Record<Overrun, string> = {
  [OUT_OF_TIME]: 'the time allowed for one message ran out',
  [OUT_OF_MEMORY]: 'the memory allowed for one message ran out',
};

const skippers = new WeakMap<readonly Filter[], Skip>();

function skipperOf(filters: readonly Filter[]): Skip {
  const skip =
    skippers.get(filters) ?? skipperFor(filters.map(({ expression }) => expression.guard));
  skippers.set(filters, skip);
  return skip;
}

const namedInLimits = new WeakMap<readonly Filter[], ReadonlySet<string>>();

/** Runs with one key differ only in what filters read of the identity itself. */
function sharingKey(
  { filters, settings }: RunnableSet,
  { identity, tags }: ArrivalContext,
): string {
  const named =
    namedInLimits.get(filters) ?? new Set(filters.flatMap(({ limit = [] }) => [...limit]));
  namedInLimits.set(filters, named);
  const names = named.size > 0 ? identitiesOf(settings).namesOf(identity) : [];
  return JSON.stringify([tags, [...new Set(names.filter((name) => named.has(name)))]]);
}

/** Rejects if a look-up fails, or for a bug of ours. Neither may pass for "did not match". */
export async function runFilters(
  set: RunnableSet,
  message: Message,
  context: ArrivalContext,
  options: RunOptions = {},
): Promise<Verdict> {
  const { history, timeLimit, filterLimit, observer, shared, scans, reached, stopAt } = options;
  const key = shared ? sharingKey(set, context) : '';
  const forAnybody = shared?.verdicts.get(key);
  if (forAnybody) return { ...forAnybody, identity: context.identity };

  const state = new RunState(message, context, set.settings, history, shared, scans);
  const clock = new RunClock(timeLimit, filterLimit);
  const filters = set.active[context.direction];
  const skip = observer ? skipNone : skipperOf(filters);
  const matched: string[] = [];
  const failures: FilterFailure[] = [];
  const problems: Overrun[] = [];
  const fail = (filter: Filter, error: string) => {
    failures.push({ filter: filter.name, error });
    observer?.failed(filter, error);
  };

  for (let index = 0; state.draft.stoppedBy === undefined; index++) {
    index = skip(index, state);
    const filter = filters[index];
    if (!filter) break;
    if (!state.isWithin(filter.limit)) {
      observer?.passedOver(filter, state.draft.identity);
      continue;
    }
    reached?.(index);
    if (index === stopAt?.filter) {
      fail(filter, FAILURES[stopAt.problem]);
      problems.push(stopAt.problem);
      break;
    }
    const pause = clock.start(state);
    if (pause) await pause;
    try {
      if (runFilter(filter, state, observer)) matched.push(filter.name);
    } catch (error) {
      if (error instanceof Pending) {
        await clock.waitFor(error.loaded);
        index--;
        continue;
      }
      if (!(error instanceof EvaluationError || error instanceof OutOfTime)) throw error;
      fail(filter, error.message);
      if (error instanceof TooLarge) state.problems.add('a filter ran out of memory');
      if (error instanceof OutOfTime) {
        problems.push(OUT_OF_TIME);
        break;
      }
    }
  }

  options.spent?.(clock.spent);
  const decided = withoutLoops(verdictOf(state, matched, failures, problems), message);
  const verdict = decided.deleted && decided.copies.length > 0 ? copiesAlone(decided) : decided;
  // A run that was stopped has not shown what the filter would have used.
  if (!state.hasUsedIdentity && !stopAt) shared?.verdicts.set(key, verdict);
  return verdict;
}

function verdictOf(
  { draft, problems: found }: RunState,
  matched: string[],
  failures: FilterFailure[],
  problems: string[],
): Verdict {
  const all = draft.message.headerProblems.list.concat(found.list, problems);
  return {
    identity: draft.identity,
    tags: [...draft.tags.values()],
    priority: draft.priority,
    status: draft.status,
    folder: draft.folder,
    copies: draft.copies,
    edits: draft.message.edits,
    deleted: draft.deleted,
    rejection: draft.rejection,
    deferral: draft.deferral,
    hold: draft.hold,
    heldBy: draft.heldBy,
    redirects: draft.redirects,
    webhooks: draft.webhooks,
    matched,
    failures,
    stoppedBy: draft.stoppedBy,
    problems: all.length > 1 ? [...new Set(all)] : all,
    unchecked: found.isUnchecked || problems.length > 0,
  };
}

function runFilter(filter: Filter, state: RunState, observer: RunObserver | undefined): boolean {
  state.step();
  state.tracer = observer?.started(filter);
  const isMatch = filter.expression.holds(state);
  state.tracer = undefined;
  observer?.tested(filter, isMatch, state);
  if (isMatch) applyActions(filter.actions, state, observer);
  return isMatch;
}

/** All of them or none. */
function applyActions(actions: readonly Action[], state: RunState, observer?: RunObserver): void {
  const canFail = actions.some(({ expressions }) => expressions.length > 0);
  const untouched = canFail ? state.snapshot() : undefined;
  try {
    for (const action of actions) {
      const before = observer && state.snapshot();
      action.apply(state);
      if (state.conditions.size > 0) state.conditions.clear();
      if (before) observer.acted(action, before, state.snapshot());
      if (state.draft.stoppedBy !== undefined) return;
    }
  } catch (error) {
    if (untouched) state.restore(untouched);
    throw error;
  }
}
