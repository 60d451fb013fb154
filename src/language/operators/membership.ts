/** `in` and its kin. A list of literals becomes a Set at load. */
import type { CallSite, Declaration } from '../declaration.js';
import type { Evaluate, Frame } from '../frame.js';
import { identityOf } from '../json.js';
import { array, value } from '../parameters.js';
import { fold } from '../text/fold.js';
import { among } from '../text/search.js';
import { BOOLEAN, fits, itemType } from '../types.js';
import { isArray, type Value } from '../values.js';
import { areEqual } from './comparison.js';
import { withNegation } from './logic.js';

interface MembershipOptions {
  readonly ignoreCase: boolean;
  /** As `x == a or x == b`: an item that cannot be compared makes a miss null. */
  readonly threeValued: boolean;
}

type Finder = (sought: NonNullable<Value>, frame: Frame) => boolean | null;

function finderFor(call: CallSite, { ignoreCase, threeValued }: MembershipOptions): Finder {
  const { list, constant, evaluate } = call.arg(1);
  if (list) {
    return (sought, frame) => typeof sought === 'string' && list.has(sought, ignoreCase, frame);
  }
  if (isArray(constant)) {
    const keyOf = (item: Value) =>
      identityOf(ignoreCase && typeof item === 'string' ? fold(item) : item);
    const keys = new Set(constant.map(keyOf));
    return (sought) => keys.has(keyOf(sought));
  }
  return (sought, frame) => {
    const items = evaluate(frame);
    if (!isArray(items)) return null;
    let miss: false | null = false;
    for (const item of items) {
      const result = areEqual(sought, item, ignoreCase);
      if (result) return true;
      if (result === null && threeValued) miss = null;
    }
    return miss;
  };
}

function membership(name: string, options: MembershipOptions): Declaration[] {
  const build = (call: CallSite): Evaluate => {
    const { type, span, evaluate } = call.arg(0);
    const items = itemType(call.arg(1).type);
    if (!fits(type, items)) call.error(span, `cannot look for ${type.name} among ${items.name}`);
    const { constant } = call.arg(1);
    if (type.kind === 'text' && !options.ignoreCase && isArray(constant)) {
      const literals = constant.filter((item) => typeof item === 'string');
      const shared = among(call, call.arg(0), literals);
      if (shared) return shared;
    }
    const find = finderFor(call, options);
    return (frame) => {
      const sought = evaluate(frame);
      return sought === null ? null : find(sought, frame);
    };
  };
  const parameters = [value('item'), array('items')];
  const { ignoreCase } = options;
  const compares = { relation: 'equals', ignoreCase, isMembership: true } as const;
  return withNegation({ name, parameters, returns: BOOLEAN, compares, build }, `not ${name}`);
}

export const mqlMembership: Declaration[] = [
  ...membership('in', { ignoreCase: false, threeValued: false }),
  ...membership('in~', { ignoreCase: true, threeValued: false }),
];

export const eqlMembership = membership('in', { ignoreCase: true, threeValued: true });
