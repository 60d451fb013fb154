/** Comparisons of MQL and EQL: null, or operands of different kinds, give null. */
import type { CallSite, Declaration, Operand, Order } from '../declaration.js';
import type { Evaluate } from '../frame.js';
import { identityOf } from '../json.js';
import { text, value } from '../parameters.js';
import { compare } from '../text/code-points.js';
import { fold } from '../text/fold.js';
import { among, forText, glob, search } from '../text/search.js';
import { BOOLEAN, fits, NUMBER, TEXT } from '../types.js';
import { isArray, isKeyed, isNumeric, magnitude, type Value } from '../values.js';
import { withNegation } from './logic.js';

type Relation = (left: Value, right: Value) => boolean | null;

export function areEqual(left: Value, right: Value, ignoreCase: boolean): boolean | null {
  if (typeof left === 'string') {
    if (typeof right !== 'string') return null;
    return ignoreCase ? left.length === right.length && fold(left) === fold(right) : left === right;
  }
  if (left === null || right === null) return null;
  if (typeof left === 'boolean') return typeof right === 'boolean' ? left === right : null;
  if (typeof left === 'number' && typeof right === 'number') return left === right;
  const areAlike = [isNumeric, isArray, isKeyed].some((isKind) => isKind(left) && isKind(right));
  return areAlike ? identityOf(left) === identityOf(right) : null;
}

const areIdentical: Relation = (left, right) => areEqual(left, right, false);

function ordering(holds: (order: number) => boolean, ignoreCase: boolean): Relation {
  return (left, right) => {
    if (isNumeric(left) && isNumeric(right)) return holds(magnitude(left) - magnitude(right));
    if (typeof left !== 'string' || typeof right !== 'string') return null;
    return holds(ignoreCase ? compare(fold(left), fold(right)) : compare(left, right));
  };
}

function requireAlike(call: CallSite, left: Operand, right: Operand): void {
  if (fits(left.type, right.type) || fits(right.type, left.type)) return;
  const span = { start: left.span.start, end: right.span.end };
  call.error(span, `cannot compare ${left.type.name} with ${right.type.name}`);
}

function relate(call: CallSite, relation: Relation): Evaluate {
  const [left, right] = [call.arg(0), call.arg(1)];
  requireAlike(call, left, right);
  const [readLeft, readRight] = [left.evaluate, right.evaluate];
  const { constant } = right;
  if (constant !== undefined) return (frame) => relation(readLeft(frame), constant);
  return (frame) => relation(readLeft(frame), readRight(frame));
}

function mqlEquality(call: CallSite): Evaluate {
  const plainly = relate(call, areIdentical);
  const { constant } = call.arg(1);
  return (typeof constant === 'string' && among(call, call.arg(0), [constant])) || plainly;
}

const ORDERS = {
  '<': (order: number) => order < 0,
  '<=': (order: number) => order <= 0,
  '>': (order: number) => order > 0,
  '>=': (order: number) => order >= 0,
};
const ordered = value('operand', NUMBER, TEXT);
const pair = [value('left'), value('right')];

function orderings(ignoreCase: boolean): Declaration[] {
  return Object.entries(ORDERS).map(([name, holds]) => {
    const relation = ordering(holds, ignoreCase);
    return {
      name,
      parameters: [ordered, ordered],
      returns: BOOLEAN,
      compares: { relation: name as Order, ignoreCase },
      build: (call) => relate(call, relation),
    };
  });
}

function range(lower: '<' | '<=', upper: '<' | '<='): Declaration {
  const [isAbove, isBelow] = [ordering(ORDERS[lower], false), ordering(ORDERS[upper], false)];
  return {
    name: `${lower} ${upper}`,
    range: [lower, upper],
    parameters: [ordered, ordered, ordered],
    returns: BOOLEAN,
    build(call) {
      const [least, middle, most] = [call.arg(0), call.arg(1), call.arg(2)];
      requireAlike(call, least, middle);
      requireAlike(call, middle, most);
      const [readLeast, readMiddle, readMost] = [least.evaluate, middle.evaluate, most.evaluate];
      return (frame) => {
        const between = readMiddle(frame);
        const first = isAbove(readLeast(frame), between);
        if (first === false) return false;
        const second = isBelow(between, readMost(frame));
        return second === false ? false : first && second;
      };
    },
  };
}

export const mqlComparisons: Declaration[] = [
  ...withNegation(
    {
      name: '==',
      compares: { relation: 'equals', ignoreCase: false },
      parameters: pair,
      returns: BOOLEAN,
      build: mqlEquality,
    },
    '!=',
  ),
  ...withNegation(
    {
      name: '=~',
      parameters: [text('left'), text('right')],
      returns: BOOLEAN,
      ...forText('equals', true),
    },
    '!~',
  ),
  ...orderings(false),
  ...(['<', '<='] as const).flatMap((lower) => [range(lower, '<'), range(lower, '<=')]),
];

/** A literal changes what `==` means: `null` asks for null, and text with `*` is a wildcard. */
function eqlEquality(call: CallSite): Evaluate {
  const [left, right] = [call.arg(0), call.arg(1)];
  const sides = [[left, right] as const, [right, left] as const];
  for (const [subject, { constant }] of sides) {
    if (constant === null) return (frame) => subject.evaluate(frame) === null;
  }
  for (const [subject, pattern] of sides) {
    if (typeof pattern.constant !== 'string' || !pattern.constant.includes('*')) continue;
    requireAlike(call, left, right);
    return search(call, subject, [pattern], glob({ ignoreCase: true }));
  }
  return relate(call, (one, other) => areEqual(one, other, true));
}

export const eqlComparisons: Declaration[] = [
  ...withNegation(
    {
      name: '==',
      parameters: pair,
      returns: BOOLEAN,
      compares: { relation: 'equals', ignoreCase: true, hasSpecialLiterals: true },
      build: eqlEquality,
    },
    '!=',
  ),
  ...orderings(true),
];

export function nullTests({ ofArrayFields }: { ofArrayFields: boolean }): Declaration[] {
  const build = (call: CallSite): Evaluate => {
    const { isField, type, span, evaluate } = call.arg(0);
    if (isField && type.kind === 'array' && !ofArrayFields) {
      call.error(span, 'an array of the message is never null', 'test length(...) == 0');
    }
    return (frame) => evaluate(frame) === null;
  };
  const parameters = [value('operand')];
  return withNegation(
    { name: 'is null', parameters, returns: BOOLEAN, compares: { relation: 'null' }, build },
    'is not null',
  );
}
