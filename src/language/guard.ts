/**
 * Tells that a test will not hold, from what earlier tests have found. A guard follows the order in
 * which its test reads, and reads nothing itself. So to skip a test hides no failure, no problem of
 * the message and no look-up.
 */
import type { DialectTraits } from './declaration.js';
import type { Evaluate, Frame, Guard } from './frame.js';
import { ABSENT, PRESENT, type Prefilter, UNKNOWN } from './text/prefilter.js';

export const guarded = (
  evaluate: (frame: Frame) => ReturnType<Evaluate>,
  guard?: Guard,
): Evaluate => Object.assign(evaluate, { guard });

/** For a test that asks these premises, and then goes on as `next` says. */
export function after(premises: readonly number[], next: Guard | undefined): Guard | undefined {
  if (premises.length === 0) return next;
  return { premises: [...premises, ...(next?.premises ?? [])], probes: next?.probes ?? [] };
}

/** For a test that holds if any of these does. One without a guard might always hold. */
export function anyOf(tests: readonly Evaluate[]): Guard | undefined {
  const probes: number[] = [];
  for (const { guard } of tests) {
    if (!guard) return undefined;
    for (const probe of guard.premises.length > 0 ? guard.premises.slice(0, 1) : guard.probes) {
      probes.push(probe);
    }
  }
  return { premises: [], probes };
}

/** The test, run only until its truth is known. */
export function asPremise(
  prefilter: Prefilter,
  premise: number,
  test: Evaluate,
  holds: DialectTraits['holds'],
): Evaluate {
  return (frame) => {
    const known = frame.probes?.[premise] ?? UNKNOWN;
    if (known !== UNKNOWN) return known === PRESENT;
    const result = holds(test(frame));
    prefilter.record(premise, result, frame);
    return result;
  };
}

/** Gives the first index, from this one on, whose test is not yet ruled out. */
export type Skip = (from: number, frame: Frame) => number;

export const skipNone: Skip = (from) => from;

/**
 * The guards are packed together, since with a thousand tests the time would otherwise go in
 * fetching each one's objects from memory.
 */
export function skipperFor(guards: readonly (Guard | undefined)[]): Skip {
  if (!guards.some(Boolean)) return skipNone;
  const { length } = guards;
  const runs = guards.flatMap((guard) => [guard?.premises ?? [], guard?.probes ?? []]);
  let end = runs.length + 1;
  // First where each run of premises or probes starts, and then the runs.
  const packed = [[end], runs.map((run) => (end += run.length)), ...runs].flat();
  return (from, { probes }) => {
    let index = from;
    while (probes && index < length && isRuledOut(packed, 2 * index, probes)) index++;
    return index;
  };
}

function isRuledOut(packed: readonly number[], run: number, answers: Uint8Array): boolean {
  const middle = packed[run + 1] as number;
  const end = packed[run + 2] as number;
  for (let at = packed[run] as number; at < middle; at++) {
    const answer = answers[packed[at] as number];
    if (answer !== PRESENT) return answer === ABSENT;
  }
  for (let at = middle; at < end; at++) {
    if (answers[packed[at] as number] !== ABSENT) return false;
  }
  return middle < end;
}
