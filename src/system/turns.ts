/**
 * Long work shares the thread that serves clients by taking turns. One waiter goes on in each turn
 * of the event loop, so a client waits no longer for ten long jobs than for one.
 */
import { setImmediate as nextTurn } from 'node:timers/promises';

/** Milliseconds of work in one turn. */
export const TURN = 8;

const waiting: (() => void)[] = [];

function resumeOne(): void {
  waiting.shift()?.();
  if (waiting.length > 0) setImmediate(resumeOne);
}

export function takeTurn(): Promise<void> {
  return new Promise((resume) => {
    if (waiting.push(resume) === 1) setImmediate(resumeOne);
  });
}

let thisTurn: Promise<void> | undefined;

/**
 * All who wait in one turn of the event loop go on together, and so take their further steps side by
 * side. That takes less time, probably because a step's code is still in the CPU's cache.
 */
export function endOfTurn(): Promise<void> {
  return (thisTurn ??= new Promise((resume) => {
    setImmediate(() => {
      thisTurn = undefined;
      resume();
    });
  }));
}

const GATHERING_TURNS = 3;

/** Clients that are a step behind catch up meanwhile, and can share a commit. An idle turn costs nothing. */
export async function waitForStragglers(): Promise<void> {
  for (let turn = 0; turn < GATHERING_TURNS; turn++) await nextTurn();
}

/** Resolves once all who go side by side have come as far as they can without the event loop. */
export const endOfStep = (): Promise<void> => new Promise((resume) => process.nextTick(resume));

/** For a loop of short steps: `if (turn.isOver) await turn.next()`. */
export class Turn {
  #end = performance.now() + TURN;

  get isOver(): boolean {
    return performance.now() >= this.#end;
  }

  async next(): Promise<void> {
    await takeTurn();
    this.#end = performance.now() + TURN;
  }
}

/** Pauses only between items, so messages with one recipient each stay in their order. */
export async function mapInTurns<Item, Result>(
  items: readonly Item[],
  step: (item: Item) => Result,
): Promise<Result[]> {
  const results: Result[] = [];
  const turn = items.length > 1 ? new Turn() : undefined;
  for (const item of items) {
    if (results.length > 0 && turn?.isOver) await turn.next();
    results.push(step(item));
  }
  return results;
}
