/** The one declaration of a function or operator, read by the checker, the compiler and the docs. */
import type { Span } from '../source/diagnostic.js';
import type { Evaluate, Frame } from './frame.js';
import type { Json } from './json.js';
import type { NamedList } from './named-list.js';
import { type Parameter, UNUSABLE } from './parameters.js';
import type { TextRelation } from './text-form.js';
import type { Type } from './types.js';
import type { Value } from './values.js';
import type { Workspace } from './workspace.js';

export interface Declaration {
  readonly name: string;
  readonly parameters: readonly Parameter[];
  readonly returns: Type | ((argumentTypes: readonly Type[]) => Type);
  /** Called once for each place that calls it. Whatever can be prepared is prepared here. */
  readonly build: (call: CallSite) => Evaluate;
  /** Reads something that can change without `Frame.forget`, so its result is never shared. */
  readonly volatile?: boolean;
  /** If its arguments are constants, it is evaluated at load. */
  readonly folds?: boolean;
  /** It only tests its arguments for truth, as `and` and `or` do. */
  readonly passesTruth?: boolean;
  readonly isNeverNull?: boolean;
  /** How it compares its first argument with the others. Only warnings rest on it. */
  readonly compares?: Comparing;
  /** The two orders of a chain such as `1 < x <= 5`. */
  readonly range?: readonly [Order, Order];
  /** What warnings may assume of the result, if the first argument is this text. */
  readonly narrows?: (argument: string) => Pick<Type, 'form' | 'range'> | undefined;
}

export type Order = '<' | '<=' | '>' | '>=';

export interface Comparing {
  readonly relation: TextRelation | Order | 'null';
  readonly ignoreCase?: boolean;
  readonly negated?: boolean;
  /** It takes any value, and makes this of it. */
  readonly coerces?: 'text' | 'number';
  /** Of a pattern. */
  readonly anchor?: 'start' | 'whole';
  /** The second argument is an array of the things to compare with. */
  readonly isMembership?: boolean;
  /** A literal null asks for null, and a literal with `*` is a glob. */
  readonly hasSpecialLiterals?: boolean;
}

export interface FunctionDeclaration extends Declaration {
  readonly aliases?: readonly string[];
  readonly summary: string;
  readonly example: readonly [expression: string, value: Json];
  /** May be written without parentheses in the default dialect. */
  readonly bare?: boolean;
  /** What the host must have for it to be called. See `Vocabulary.whyLacking`. */
  readonly needs?: string;
}

export interface Operand {
  readonly type: Type;
  readonly span: Span;
  readonly evaluate: Evaluate;
  /** Set if it is known at load. */
  readonly constant?: Value;
  /** Equal for operands that are equal until the next `Frame.forget`. */
  readonly id?: number;
  /** Set for a loop's item and its fields, if the array has an `id`. */
  readonly column?: Column;
  /** Set if it is the item of a loop over a list. */
  readonly listItem?: LoopItem;
  readonly list?: NamedList;
  readonly isField?: boolean;
}

/** Holds the item that a loop has reached. */
export class LoopItem {
  current: Value = null;
  index = 0;
  count = 0;
}

/** The same field of each item of an array. */
export interface Column {
  /** Equal in all loops that read that field of that array. */
  readonly id: number;
  readonly item: LoopItem;
}

/** What a function or operator may need to know of the dialect that calls it. */
export interface DialectTraits {
  /** Whether a value counts as a match. */
  readonly holds: (value: Value) => boolean;
  /**
   * True for Manitou's dialect: any value is a truth value, function names ignore case, and a bare
   * word may be a call or a filter's name.
   */
  readonly loose: boolean;
}

/** One place in an expression that calls a function or operator. */
export interface CallSite {
  readonly args: readonly Operand[];
  readonly labelled: ReadonlyMap<string, Operand>;
  readonly item: LoopItem;
  readonly dialect: DialectTraits;
  /** The result is only tested for truth, so null may stand in for false. */
  readonly isTest: boolean;
  /** Absent when each expression is to do all of its own work. */
  readonly workspace: Workspace | undefined;
  /** A required argument. The checker has seen that it is there. */
  arg(index: number): Operand;
  error(span: Span, message: string, hint?: string): void;
  warn(span: Span, message: string, hint?: string): void;
}

type Arguments<Parameters extends readonly Parameter[]> = {
  [Index in keyof Parameters]: Parameters[Index] extends Parameter<infer Argument>
    ? Argument
    : never;
};

export type Apply<Parameters extends readonly Parameter[]> = (
  ...args: [...Arguments<Parameters>, Frame]
) => Value;

/**
 * The parameters and `build` of a function that simply takes its arguments' values. It gives null
 * for an unusable argument, and gets the frame after the last one.
 */
export function applying<const Parameters extends readonly Parameter[]>(
  parameters: Parameters,
  apply: Apply<Parameters>,
): Pick<Declaration, 'parameters' | 'build'> {
  const applyTo = apply as (...args: unknown[]) => Value;
  const readers = parameters.map(({ read }) => read);
  return {
    parameters,
    build(call) {
      const operands = parameters.map((parameter, index) => operandFor(call, parameter, index));
      const [first] = operands;
      const [read] = readers;
      if (operands.length === 0) return (frame) => applyTo(frame);
      if (operands.length === 1 && first && read) {
        return (frame) => {
          const only = read(first(frame));
          return only === UNUSABLE ? null : applyTo(only, frame);
        };
      }
      return (frame) => {
        const args = new Array<unknown>(operands.length + 1);
        for (let index = 0; index < operands.length; index++) {
          const evaluate = operands[index];
          args[index] = evaluate && readers[index]?.(evaluate(frame));
        }
        args[operands.length] = frame;
        return args.includes(UNUSABLE) ? null : applyTo(...args);
      };
    },
  };
}

/** Undefined for an optional argument that is not given. */
function operandFor(call: CallSite, parameter: Parameter, index: number): Evaluate | undefined {
  if (parameter.repeats) {
    const rest = call.args.slice(index).map(({ evaluate }) => evaluate);
    return (frame) => rest.map((evaluate) => evaluate(frame));
  }
  return (parameter.labelled ? call.labelled.get(parameter.name) : call.args[index])?.evaluate;
}

export function signatureOf({ name, parameters }: Declaration): string {
  const written = parameters.map((parameter) => {
    if (parameter.repeats) return `${parameter.name}, ...`;
    if (parameter.labelled) return `${parameter.name}=`;
    return parameter.optional ? `${parameter.name}?` : parameter.name;
  });
  return `${name}(${written.join(', ')})`;
}
