/** MQL's loops and the other functions on arrays and maps. */
import { applying, type CallSite, type FunctionDeclaration } from '../declaration.js';
import type { Evaluate, Frame } from '../frame.js';
import { after, guarded, skipperFor } from '../guard.js';
import { identityOf } from '../json.js';
import {
  array,
  asWritten,
  flag,
  nullable,
  numeric,
  optional,
  perItem,
  repeated,
  value,
} from '../parameters.js';
import { lengthOf } from '../text/code-points.js';
import { ANY, arrayOf, BOOLEAN, commonType, itemType, mapOf, NUMBER, TEXT } from '../types.js';
import { COUNT, type Type } from '../types.js';
import { float, isArray, isFloat, isKeyed, isNumeric, magnitude, memberOf } from '../values.js';
import type { Value } from '../values.js';

type Visit = (item: Value) => Value;
type Holds = (item: Value) => boolean;

/** The `build` of a loop, whose last argument, if there is more than one, is run for each item. */
export function looping(
  ofNull: Value,
  walk: (items: readonly Value[], holds: Holds, visit: Visit) => Value,
): (call: CallSite) => Evaluate {
  const ofEmpty = walk([], Boolean, (item) => item);
  return ({ args, item: cursor, dialect: { holds } }) => {
    const [source, ...rest] = args.map(({ evaluate }) => evaluate);
    const body = rest.at(-1);
    return (frame: Frame) => {
      const items = source?.(frame);
      if (!isArray(items)) return ofNull;
      if (items.length === 0) return ofEmpty;
      cursor.index = -1;
      cursor.count = items.length;
      const visit: Visit = (item) => {
        frame.step();
        cursor.index++;
        cursor.current = item;
        return body ? body(frame) : item;
      };
      try {
        return walk(items, (item) => holds(visit(item)), visit);
      } finally {
        // An item may be a large attachment, which must not outlive its message.
        cursor.current = null;
      }
    };
  };
}

/** For a loop that finds nothing unless its array has items, and its test holds for one. */
function seeking(build: (call: CallSite) => Evaluate): (call: CallSite) => Evaluate {
  return (call) => {
    const [array, test] = [call.arg(0), call.arg(1)];
    const { id, evaluate: read } = array;
    if (!call.workspace || id === undefined) return guarded(build(call), read.guard);
    const { prefilter } = call.workspace;
    const hasItems = prefilter.fact(call.workspace.identify(`items ${id}`));
    const skip = skipperFor([test.evaluate.guard]);
    const { sieve } = test.evaluate;
    const narrow = sieve?.item === call.item ? sieve.narrow : undefined;
    const evaluate: Evaluate = (frame) => {
      const items = read(frame);
      prefilter.record(hasItems, isArray(items) && items.length > 0, frame);
      if (!isArray(items)) return items;
      return skip(0, frame) > 0 ? [] : (narrow?.(items, frame) ?? items);
    };
    const loop = build({ ...call, args: [{ ...array, evaluate }, test] });
    return guarded(loop, after([hasItems], test.evaluate.guard));
  };
}

const tested = [array('items'), perItem(flag('test'))];
const sameArray = ([type]: readonly Type[]) => arrayOf(itemType(type));
const keyed = value('map', mapOf(ANY));

function innermost(type: Type | undefined): Type {
  return type?.kind === 'array' ? innermost(type.item) : (type ?? ANY);
}

const flatten = (items: readonly Value[]): Value[] =>
  items.flatMap((item) => (isArray(item) ? flatten(item) : [item]));

export const collectionFunctions: FunctionDeclaration[] = [
  {
    name: 'any',
    summary: 'Whether the test holds for some item.',
    example: ['any([1, 5], . > 3)', true],
    parameters: tested,
    returns: BOOLEAN,
    build: seeking(looping(null, (items, holds) => items.some(holds))),
  },
  {
    name: 'all',
    summary: 'Whether the test holds for every item; true if there are none.',
    example: ['all([1, 5], . > 3)', false],
    parameters: tested,
    returns: BOOLEAN,
    build: looping(true, (items, holds) => items.every(holds)),
  },
  {
    name: 'filter',
    summary: 'The items for which the test holds.',
    example: ['filter([1, 5, 7], . > 3)', [5, 7]],
    parameters: tested,
    returns: sameArray,
    build: seeking(looping([], (items, holds) => items.filter(holds))),
  },
  {
    name: 'ratio',
    summary: 'The share of items for which the test holds; null if there are none.',
    example: ['ratio([1, 2, 3, 9], . > 3)', 0.25],
    parameters: tested,
    returns: NUMBER,
    build: looping(null, (items, holds) =>
      items.length === 0 ? null : float(items.filter(holds).length / items.length),
    ),
  },
  {
    name: 'map',
    summary: 'The value of the expression for each item.',
    example: ['map(["oak", "rowan"], length(.))', [3, 5]],
    parameters: [array('items'), perItem(value('expression'))],
    returns: ([, type]) => arrayOf(type ?? ANY),
    build: looping(null, (items, _holds, visit) => items.map(visit)),
  },
  {
    name: 'distinct',
    summary: 'The first item for each value, or for each key.',
    example: ['distinct(["oak", "elm", "rowan"], length(.))', ['oak', 'rowan']],
    parameters: [array('items'), optional(perItem(value('key')))],
    returns: sameArray,
    build: looping([], (items, _holds, visit) => {
      const seen = new Set<unknown>();
      return items.filter((item) => seen.size < seen.add(identityOf(visit(item))).size);
    }),
  },
  {
    name: 'sum',
    summary: 'The total of the items, or of the expression for each. Nulls are left out.',
    example: ['sum(["oak", "rowan"], length(.))', 8],
    parameters: [array('items'), optional(perItem(numeric('expression')))],
    returns: NUMBER,
    build: looping(0, (items, _holds, visit) => {
      const terms = items.map(visit).filter(isNumeric);
      const total = terms.reduce<number>((sum, term) => sum + magnitude(term), 0);
      return terms.some(isFloat) ? float(total) : total;
    }),
  },
  {
    name: 'flatten',
    summary: 'The items of nested arrays, as one array.',
    example: ['flatten([[1, 2], [3]])', [1, 2, 3]],
    returns: ([type]) => arrayOf(innermost(type)),
    ...applying([nullable(array('items'))], (items) => flatten(items ?? [])),
  },
  {
    name: 'keys',
    summary: 'The keys of a map.',
    example: [`keys(strings.parse_json('{"a": 1}'))`, ['a']],
    returns: arrayOf(TEXT),
    ...applying([keyed], (map) => (isKeyed(map) ? [...map.keys()] : null)),
  },
  {
    name: 'values',
    summary: 'The values of a map.',
    example: [`values(strings.parse_json('{"a": 1}'))`, [1]],
    returns: sameArray,
    ...applying([keyed], (map) =>
      isKeyed(map) ? [...map.keys()].map((key) => memberOf(map, key)) : null,
    ),
  },
  {
    name: 'length',
    summary: 'The number of characters in a text, or of items in an array or map.',
    example: ['length("naïve")', 5],
    parameters: [asWritten(value('value', TEXT, arrayOf(ANY), mapOf(ANY)))],
    returns: COUNT,
    build(call) {
      const { type, evaluate } = call.arg(0);
      const ofNull = type.kind === 'map' ? 0 : null;
      return (frame) => {
        const measured = evaluate(frame);
        if (typeof measured === 'string') return lengthOf(measured);
        if (isArray(measured)) return measured.length;
        return isKeyed(measured) ? [...measured.keys()].length : ofNull;
      };
    },
  },
  {
    name: 'coalesce',
    summary: 'The first value that is not null.',
    example: ['coalesce(null, "", "none")', ''],
    parameters: [repeated(value('value'))],
    returns: commonType,
    build:
      ({ args }) =>
      (frame) => {
        for (const candidate of args) {
          const result = candidate.evaluate(frame);
          if (result !== null) return result;
        }
        return null;
      },
  },
];
