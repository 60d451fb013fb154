import type { Declaration } from './declaration.js';
import type { Value } from './values.js';

export const DIALECT_NAMES = ['manitou', 'mql', 'eql'] as const;
export type DialectName = (typeof DIALECT_NAMES)[number];

/** A grammar, plus the operators and functions whose meaning differs. */
export interface Dialect {
  readonly name: DialectName;
  readonly parse: (text: string, options: object) => unknown;
  readonly operators: ReadonlyMap<string, Declaration>;
  /** These replace the functions of the same name in the table. */
  readonly overrides: ReadonlyMap<string, Declaration>;
  /** Whether a value counts as a match. */
  readonly holds: (value: Value) => boolean;
  /**
   * Manitou's manner: any value is a truth value, function names ignore case, and a bare word may
   * be a call or a filter's name.
   */
  readonly loose: boolean;
}
