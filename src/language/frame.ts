/** The state of evaluation on one message. A host extends it with what its fields read. */
import type { Span } from '../source/diagnostic.js';
import { Haystack } from './text/haystack.js';
import type { Value } from './values.js';

export interface Evaluate {
  (frame: Frame): Value;
  /**
   * When a test cannot hold, or an array has no items. A function that wraps it, such as `not`, does
   * not inherit it.
   */
  readonly guard?: Guard;
  /** For the loop of which this is the whole test. */
  readonly sieve?: { readonly item: object; readonly narrow: Sieve };
}

export interface Guard {
  /** Facts that the test asks first, in its order. It ends at one that is absent. */
  readonly premises: readonly number[];
  /** After those, it can hold only if one of these is present. Empty if that is not known. */
  readonly probes: readonly number[];
}

/** Gives the items for which a test may hold, in their order. */
export type Sieve = (items: readonly Value[], frame: Frame) => readonly Value[];

/** Told of each sub-expression of a traced expression, parents entered before their children. */
export interface Tracer {
  enter(span: Span): void;
  leave(value: Value): void;
}

/** Not an EvaluationError: `safe()` must not swallow it. */
export class OutOfTime extends Error {
  override readonly name = 'OutOfTime';
}

export class Frame {
  /** On the clock of `performance.now()`. */
  deadline = Infinity;
  tracer: Tracer | undefined;
  /** Results that expressions share, in the slots that their Workspace gave out. */
  values: (Value | undefined)[] = [];
  haystacks: (Haystack | null | undefined)[] = [];
  /** As `haystacks`, for texts that each item of an array has. */
  columns: ({ readonly haystacks: Frame['haystacks']; unread: number } | undefined)[] = [];
  probes: Uint8Array | undefined;
  /** Reading the clock costs more than a usual step. A host whose steps can be long lowers it. */
  protected stepsBetweenClockReads = 32;
  #steps = 0;

  /** A host may give the same Haystack again for the same text. */
  haystackFor(text: string): Haystack {
    return new Haystack(text);
  }

  /** The host calls this when anything that a stable field or function reads has changed. */
  forget(): void {
    this.values = [];
    this.haystacks = [];
    this.columns = [];
    this.probes = undefined;
  }

  /** Every loop calls this on each turn, so that it can be stopped at the deadline. */
  step(): void {
    if (++this.#steps < this.stepsBetweenClockReads) return;
    this.#steps = 0;
    if (performance.now() > this.deadline) {
      throw new OutOfTime('the time allowed for one message ran out');
    }
  }
}
