import type { Frame } from './frame.js';
import type { Type } from './types.js';
import type { Value } from './values.js';

/** A `$list`. Membership is its own to answer, since it may be too large to walk. */
export interface NamedList {
  readonly itemType: Type;
  has(entry: string, ignoreCase: boolean, frame: Frame): boolean;
  items(frame: Frame): readonly Value[];
}
