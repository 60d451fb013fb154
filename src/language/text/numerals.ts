/** Numbers to and from text, for EQL's `string` and `number`. */
import { toJson } from '../json.js';
import { float, type Numeric, type Value, WholeFloat } from '../values.js';

const DECIMAL_FLOAT = /^[+-]?(\d+\.\d*|\.\d+)(e[+-]?\d+)?$/i;
const INTEGER = /^([+-]?)(0x)?([0-9a-z]+)$/i;

export function spell(value: Value): string {
  if (typeof value === 'string') return value;
  const json = JSON.stringify(toJson(value));
  return value instanceof WholeFloat && !json.includes('e') ? `${json}.0` : json;
}

/** Null unless all of the text is a number in the base. */
export function parseNumber(text: string, base: number | undefined): Numeric | null {
  if (DECIMAL_FLOAT.test(text)) return (base ?? 10) === 10 ? float(Number(text)) : null;
  const [, sign, prefix, digits] = INTEGER.exec(text) ?? [];
  const radix = base ?? (prefix ? 16 : 10);
  if (digits === undefined || radix < 2 || (prefix && radix !== 16)) return null;
  if (Array.from(digits).some((digit) => Number.isNaN(parseInt(digit, radix)))) return null;
  const number = parseInt(`${sign ?? ''}${digits}`, radix) + 0;
  return Number.isFinite(number) ? number : null;
}
