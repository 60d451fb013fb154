/** `and`, `or`, `not` and `N of`. All stop at the first operand that decides them. */
import { isTruthy } from '../coercion.js';
import type { CallSite, Declaration } from '../declaration.js';
import type { Evaluate } from '../frame.js';
import { after, anyOf, asPremise, guarded, skipNone, skipperFor } from '../guard.js';
import { flag, integer, type Parameter, repeated, value } from '../parameters.js';
import { BOOLEAN } from '../types.js';
import type { Value } from '../values.js';

type Truth = (value: Value) => boolean | null;

interface Logic {
  readonly operand: Parameter;
  readonly truth: Truth;
  readonly bareNull: boolean;
}

/** Two-valued: every value is true or false, and null is false. */
export const manitouLogic = connectives({
  operand: value('test'),
  truth: isTruthy,
  bareNull: true,
});

/** Null stands for "unknown", and is the result unless the known operands decide. */
export function threeValuedLogic({ bareNull }: Pick<Logic, 'bareNull'>): Declaration[] {
  const truth = (given: Value) => (typeof given === 'boolean' ? given : null);
  return connectives({ operand: flag('test'), truth, bareNull });
}

function negation(evaluate: Evaluate): Evaluate {
  return (frame) => {
    const result = evaluate(frame);
    return result === null ? null : !result;
  };
}

/** A comparison, and its opposite under another name. */
export function withNegation(test: Declaration, name: string): Declaration[] {
  const compares = test.compares && { ...test.compares, negated: true };
  return [test, { ...test, name, compares, build: (call) => negation(test.build(call)) }];
}

/**
 * An `and` that is only tested. It ends at a null too, which spares the costly tests that rules put
 * last. Each opening clause that other filters may have too becomes a premise. The guard ends with the
 * next: to skip the test for a later clause's sake would hide a failure of that one.
 */
function all({ args, workspace, dialect: { holds, loose } }: CallSite, truth: Truth): Evaluate {
  const tests = args.map(({ evaluate }) => evaluate);
  const premises: number[] = [];
  for (const { id, evaluate } of args) {
    if (!workspace || id === undefined || evaluate.guard) break;
    const fact = workspace.identify(`clause ${id} ${loose}`);
    const premise = workspace.prefilter.fact(fact);
    const test = asPremise(workspace.prefilter, premise, evaluate, holds);
    tests[premises.length] = workspace.intern(fact, true, test);
    premises.push(premise);
  }
  const evaluate: Evaluate = (frame) => {
    for (const test of tests) {
      const result = truth(test(frame));
      if (result !== true) return result;
    }
    return true;
  };
  return guarded(evaluate, after(premises, tests[premises.length]?.guard));
}

/** `or` and `N of`. If it is only tested, it passes over the tests that are ruled out. */
function atLeast(needed: number, tests: Evaluate[], { isTest }: CallSite, truth: Truth): Evaluate {
  const skip = isTest ? skipperFor(tests.map(({ guard }) => guard)) : skipNone;
  const evaluate: Evaluate = (frame) => {
    let count = 0;
    let undecided: false | null = false;
    for (let index = skip(0, frame); index < tests.length; index = skip(index + 1, frame)) {
      const result = truth((tests[index] as Evaluate)(frame));
      if (result === true && ++count === needed) return true;
      if (result === null) undecided = null;
    }
    return undecided;
  };
  return guarded(evaluate, isTest ? anyOf(tests) : undefined);
}

function connectives({ operand, truth, bareNull }: Logic): Declaration[] {
  const testsOf = (call: CallSite, from = 0) =>
    call.args.slice(from).map(({ constant, span, evaluate }) => {
      if (constant === null && !bareNull) call.error(span, 'a bare null is not a truth value');
      return evaluate;
    });

  const joining = { parameters: [repeated(operand)], returns: BOOLEAN, passesTruth: true };

  const and: Declaration = {
    name: 'and',
    ...joining,
    build(call) {
      const tests = testsOf(call);
      if (call.isTest) return all(call, truth);
      return (frame) => {
        let undecided: true | null = true;
        for (const test of tests) {
          const result = truth(test(frame));
          if (result === false) return false;
          if (result === null) undecided = null;
        }
        return undecided;
      };
    },
  };

  const or: Declaration = {
    name: 'or',
    ...joining,
    build: (call) => atLeast(1, testsOf(call), call, truth),
  };

  const not: Declaration = {
    name: 'not',
    parameters: [operand],
    returns: BOOLEAN,
    build(call) {
      const [test] = testsOf(call) as [Evaluate];
      return negation((frame) => truth(test(frame)));
    },
  };

  const quorum: Declaration = {
    name: 'of',
    parameters: [integer('count'), repeated(operand)],
    returns: BOOLEAN,
    passesTruth: true,
    build(call) {
      const needed = call.arg(0).constant as number;
      const tests = testsOf(call, 1);
      if (needed < 1 || needed > tests.length) {
        call.error(call.arg(0).span, `the count must be from 1 to ${tests.length}`);
      }
      return atLeast(needed, tests, call, truth);
    },
  };

  return [and, or, not, quorum];
}
