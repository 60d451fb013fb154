/** Compiles one filter's definition into its expression, its actions and its diagnostics. */
import type { Expression } from '../../language/expression.js';
import type { Diagnostic, Problem } from '../../source/diagnostic.js';
import { type Action, compileAction } from './compile-action.js';
import type { FilterDefinition, Written } from './definition.js';
import { limitOf, unknownIdentities } from './identity-limit.js';
import { once } from '../../system/once.js';
import type { FilterSettings } from '../settings.js';

export interface Filter extends Omit<FilterDefinition, 'actions'> {
  /** Its `for`, in canonical form. */
  readonly limit: ReadonlySet<string> | undefined;
  readonly expression: Expression;
  readonly actions: readonly Action[];
  /** Names of the filters that it refers to, in its test or its actions. */
  readonly uses: ReadonlySet<string>;
  readonly diagnostics: readonly Diagnostic[];
}

export type Compile = (text: string) => Expression;

/** A filter to which the checks of the whole set can still add diagnostics. */
export type Compiling = Filter & { readonly diagnostics: Diagnostic[] };

export function compileFilter(
  definition: FilterDefinition,
  settings: FilterSettings,
  compile: Compile,
  compileInAction = compile,
): Compiling {
  const { name, when } = definition;
  const expression = compile(when.value);
  const diagnostics = expression.problems.filter(isNews).map((problem) => placedIn(when, problem));
  const { kind, name: typeName } = expression.type;
  if (definition.dialect !== 'manitou' && !['boolean', 'any'].includes(kind)) {
    const message = `the expression gives ${typeName}, and only true is a match`;
    diagnostics.push(when.yaml.at(when.path, { message }));
  }
  const { actions, ...found } = compileActions(definition.actions, name, settings, compileInAction);
  diagnostics.push(...found.diagnostics, ...unknownIdentities(definition, settings));
  const expressions = [expression, ...actions.flatMap((action) => action.expressions)];
  const uses = new Set(expressions.flatMap(({ conditions }) => [...conditions.keys()]));
  // V8 gives each object that begins with a spread a shape of its own, which makes it slow to read.
  const compiled = { limit: limitOf(definition), expression, actions, uses, diagnostics };
  return Object.assign({}, definition, compiled);
}

export function compileActions(
  written: readonly Written<unknown>[],
  filter: string,
  settings: FilterSettings,
  compile: Compile,
): { actions: Action[]; diagnostics: Diagnostic[] } {
  const diagnostics: Diagnostic[] = [];
  const report = (diagnostic: Diagnostic) => void diagnostics.push(diagnostic);
  const surroundings = { filter, settings, compile, report };
  return { actions: written.flatMap((one) => compileAction(one, surroundings) ?? []), diagnostics };
}

/** What is unavailable is said once, however often the filter uses it. */
function isNews({ severity, message }: Problem, index: number, all: readonly Problem[]): boolean {
  return severity !== 'unavailable' || all.findIndex((one) => one.message === message) === index;
}

/** Its place is found when it is asked for, since that may mean parsing the file. */
export function placedIn(when: Written<string>, problem: Problem): Diagnostic {
  const { severity, message, hint } = problem;
  const placed = once(() => when.yaml.within(when.path, problem));
  return {
    severity,
    message,
    hint,
    get file() {
      return placed().file;
    },
    get line() {
      return placed().line;
    },
    get column() {
      return placed().column;
    },
    get excerpt() {
      return placed().excerpt;
    },
  };
}
