/** Lengths, positions and order count code points, where JavaScript counts UTF-16 units. */

const SURROGATE = /[\ud800-\udfff]/;

export const hasAstral = (text: string): boolean => SURROGATE.test(text);

export function lengthOf(text: string): number {
  if (!hasAstral(text)) return text.length;
  let length = 0;
  for (let unit = 0; unit < text.length; unit += widthAt(text, unit)) length++;
  return length;
}

/** The UTF-16 offset of a position, or the end of the text if that comes first. */
export function offsetOf(text: string, position: number): number {
  if (!hasAstral(text)) return Math.min(position, text.length);
  let unit = 0;
  for (let count = 0; count < position && unit < text.length; count++) unit += widthAt(text, unit);
  return unit;
}

/** Negative positions count from the end, as in `String.prototype.slice`. */
export function slice(text: string, start: number, end = Infinity): string {
  if (!hasAstral(text)) return text.slice(start, end);
  const offset = (position: number) =>
    offsetOf(text, position < 0 ? Math.max(0, lengthOf(text) + position) : position);
  return text.slice(offset(start), offset(end));
}

export function compare(left: string, right: string): number {
  if (left === right) return 0;
  // UTF-8 sorts as code points do.
  if (hasAstral(left + right)) return Buffer.compare(Buffer.from(left), Buffer.from(right));
  return left < right ? -1 : 1;
}

const widthAt = (text: string, unit: number) => ((text.codePointAt(unit) ?? 0) > 0xffff ? 2 : 1);
