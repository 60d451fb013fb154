/** `and`, `or`, `not` and `N of`. All stop at the first operand that decides them. */
import { isTruthy } from '../coercion.js';
import type { CallSite, Declaration } from '../declaration.js';
import type { Evaluate } from '../frame.js';
import { after, anyOf, asPremise, type Guard, guarded } from '../guard.js';
import { flag, integer, type Parameter, repeated, value } from '../parameters.js';
import { BOOLEAN } from '../types.js';
import type { Value } from '../values.js';

interface Logic {
  readonly operand: Parameter;
  readonly truth: (value: Value) => boolean | null;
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
 * The clauses of an `and` that is only tested, and its guard. Each opening clause that other filters
 * may have too becomes a premise. The guard ends at the next: skipping the test for a later clause's
 * sake would hide a failure of that one.
 */
function withPremises(
  { args, workspace, dialect }: CallSite,
  truth: Logic['truth'],
): { tests: Evaluate[]; guard?: Guard } {
  const tests = args.map(({ evaluate }) => evaluate);
  const premises: number[] = [];
  for (const { id, evaluate } of args) {
    if (!workspace || id === undefined || evaluate.guard) break;
    const fact = `clause ${id} ${dialect.loose}`;
    const premise = workspace.prefilter.fact(fact);
    const test = asPremise(workspace.prefilter, premise, (frame) => truth(evaluate(frame)) === true);
    tests[premises.length] = workspace.intern(workspace.identify(fact), true, test);
    premises.push(premise);
  }
  return { tests, guard: after(premises, tests[premises.length]?.guard) };
}

function connectives({ operand, truth, bareNull }: Logic): Declaration[] {
  const testsOf = (call: CallSite, from = 0) =>
    call.args.slice(from).map(({ constant, span, evaluate }) => {
      if (constant === null && !bareNull) call.error(span, 'a bare null is not a truth value');
      return evaluate;
    });

  const decidedBy = (name: string, decisive: boolean): Declaration => ({
    name,
    parameters: [repeated(operand)],
    returns: BOOLEAN,
    passesTruth: true,
    build(call) {
      const written = testsOf(call);
      // After a null, `and` cannot be true. Stopping there spares the costly tests that rules put last.
      const endsAtNull = call.isTest && !decisive;
      const { tests, guard } = endsAtNull
        ? withPremises(call, truth)
        : { tests: written, guard: call.isTest ? anyOf(written) : undefined };
      return guarded((frame) => {
        let undecided: boolean | null = !decisive;
        for (const test of tests) {
          const result = truth(test(frame));
          if (result === decisive) return decisive;
          if (result !== null) continue;
          if (endsAtNull) return null;
          undecided = null;
        }
        return undecided;
      }, guard);
    },
  });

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
      return (frame) => {
        let count = 0;
        let undecided: false | null = false;
        for (const test of tests) {
          const result = truth(test(frame));
          if (result === true && ++count === needed) return true;
          if (result === null) undecided = null;
        }
        return undecided;
      };
    },
  };

  return [decidedBy('and', false), decidedBy('or', true), not, quorum];
}
