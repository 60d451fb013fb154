/** Manitou's conversions, which are Perl's: any value serves as text, number or truth. */
import { toJson } from './json.js';
import { float, isArray, isNumeric, magnitude, type Numeric, type Value } from './values.js';

const DECIMAL_PREFIX = /^[ \t\r\n\f]*([+-]?(?:\d+(?:\.\d*)?|\.\d+)(?:e[+-]?\d+)?)/i;

export function toText(value: Value): string {
  if (typeof value === 'string') return value;
  if (value === null) return '';
  if (typeof value === 'boolean') return value ? '1' : '0';
  if (isNumeric(value)) return String(magnitude(value));
  // Joined as `to` and `cc` are, so that `tags contains "x"` reads naturally.
  return isArray(value) ? value.map(toText).join(',') : JSON.stringify(toJson(value));
}

export function toNumeric(value: Value): Numeric {
  if (isNumeric(value)) return value;
  if (isArray(value)) return value.length;
  const digits = DECIMAL_PREFIX.exec(toText(value))?.[1] ?? '0';
  return /[.e]/i.test(digits) ? float(Number(digits)) : Number(digits);
}

export const toNumber = (value: Value): number =>
  typeof value === 'number' ? value : magnitude(toNumeric(value));

/** Whether the whole text is a number, so that reading it as one loses nothing. */
export function spellsNumber(text: string): boolean {
  return DECIMAL_PREFIX.exec(text)?.[0].length === text.trimEnd().length;
}

export function isTruthy(value: Value): boolean {
  if (typeof value === 'boolean') return value;
  if (value === null || value === '' || value === '0') return false;
  if (isNumeric(value)) return magnitude(value) !== 0;
  return !isArray(value) || value.length > 0;
}
