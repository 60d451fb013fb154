/** Prepares what an argument spells, such as a pattern: at load if it is a literal. */
import type { CallSite, Operand } from '../declaration.js';
import type { Frame } from '../frame.js';
import { EvaluationError } from '../values.js';
import type { Coercion } from './haystack.js';

const MOST_REMEMBERED = 64;
const LONGEST_REMEMBERED = 4096;

/** An EvaluationError from `make` is an error at load for a literal, else a failure on the message. */
export function prepared<Result>(
  call: CallSite,
  operand: Operand,
  make: (text: string, isLiteral: boolean) => Result,
  coerce: Coercion = (value) => (typeof value === 'string' ? value : null),
): (frame: Frame) => Result | null {
  if (operand.constant !== undefined) {
    const text = coerce(operand.constant);
    let result: Result | null = null;
    try {
      if (text !== null) result = make(text, true);
    } catch (error) {
      if (!(error instanceof EvaluationError)) throw error;
      call.error(operand.span, error.message);
    }
    return () => result;
  }
  const remembered = new Map<string, Result>();
  return (frame) => {
    const text = coerce(operand.evaluate(frame));
    if (text === null) return null;
    const result = remembered.get(text) ?? make(text, false);
    if (remembered.size >= MOST_REMEMBERED) remembered.clear();
    if (text.length <= LONGEST_REMEMBERED) remembered.set(text, result);
    return result;
  };
}
