/** Arithmetic. Two integers give an integer, and one float makes the result a float. */
import { applying, type Declaration } from '../declaration.js';
import { numeric, type Parameter, UNUSABLE, value } from '../parameters.js';
import { NUMBER } from '../types.js';
import { EvaluationError, float, isFloat, magnitude, type Numeric, type Value } from '../values.js';
import { warnOfText } from './manitou-comparison.js';

export interface Arithmetic {
  /** Of an integer quotient; a remainder takes the sign that follows from it. */
  readonly rounding: 'toward zero' | 'down';
  readonly byZero: 'error' | 'null';
  /** Makes a number of any operand but null. Without it, only numbers will do. */
  readonly coerce?: (value: Value) => Numeric;
}

export type BinarySign = '+' | '-' | '*' | '/' | '%';

export function calculation(sign: BinarySign, { rounding, byZero, coerce }: Arithmetic) {
  const round = rounding === 'down' ? Math.floor : Math.trunc;
  const compute = {
    '+': (a: number, b: number) => a + b,
    '-': (a: number, b: number) => a - b,
    '*': (a: number, b: number) => a * b,
    '/': (a: number, b: number) => a / b,
    '%': (a: number, b: number) => {
      const rest = a % b;
      return rounding === 'down' && rest * b < 0 ? rest + b : rest;
    },
  }[sign];
  const divides = sign === '/' || sign === '%';
  return {
    returns: NUMBER,
    ...applying([operand('a', coerce), operand('b', coerce)], (a, b) => {
      if (divides && magnitude(b) === 0) {
        if (byZero === 'null') return null;
        throw new EvaluationError('division by zero');
      }
      const result = compute(magnitude(a), magnitude(b));
      if (!Number.isFinite(result)) throw new EvaluationError('the result is too large a number');
      // Adding 0 turns -0 into 0.
      return isFloat(a) || isFloat(b) ? float(result + 0) : round(result) + 0;
    }),
  };
}

function operand(name: string, coerce: Arithmetic['coerce']): Parameter<Numeric> {
  if (!coerce) return numeric(name);
  return { ...value(name), read: (given) => (given === null ? UNUSABLE : coerce(given)) };
}

export function arithmeticOperators(arithmetic: Arithmetic): Declaration[] {
  const binary = (['+', '-', '*', '/', '%'] as const).map((sign): Declaration => {
    const { build, ...signature } = calculation(sign, arithmetic);
    return {
      ...signature,
      name: sign,
      build(call) {
        if (arithmetic.coerce) warnOfText(call, sign);
        return build(call);
      },
    };
  });
  const signed = (name: string, factor: number): Declaration => ({
    name,
    returns: NUMBER,
    folds: true,
    ...applying([operand('a', arithmetic.coerce)], (a) => {
      const result = factor * magnitude(a) + 0;
      return isFloat(a) ? float(result) : result;
    }),
  });
  return [...binary, signed('unary -', -1), signed('unary +', 1)];
}
