/** Parses, checks and compiles an expression. That is done once, and the result is run often. */
import type { Problem, Span } from '../source/diagnostic.js';
import { once } from '../system/once.js';
import type { Checked } from './checked.js';
import { Checker } from './checker.js';
import { Compiler, type CompilerOptions } from './compiler.js';
import type { Dialect, DialectName } from './dialect.js';
import { dialects } from './dialects.js';
import type { Evaluate, Frame } from './frame.js';
import { withinLimits } from './limits.js';
import { lint, type LintOptions } from './lint/lint.js';
import type { ListUse } from './lint/report.js';
import { parse } from './parse.js';
import type { Node } from './syntax.js';
import { ANY, type Type } from './types.js';
import type { Value } from './values.js';
import type { Vocabulary } from './vocabulary.js';

export interface Expression {
  readonly text: string;
  readonly dialect: DialectName;
  readonly type: Type;
  /** In the order of the text. With any but warnings, the expression must not be run. */
  readonly problems: readonly Problem[];
  /** The filters that it refers to, and where. */
  readonly conditions: ReadonlyMap<string, Span>;
  /** Set if the value is the same for every message. */
  readonly constant?: Value;
  readonly evaluate: Evaluate;
  /** Whether the value counts as a match in the dialect. */
  readonly holds: (frame: Frame) => boolean;
  readonly guard?: Evaluate['guard'];
  /** If it was linted, as `Findings` has them. */
  readonly outcome?: boolean;
  readonly listUses?: readonly ListUse[];
}

export interface ExpressionOptions extends CompilerOptions {
  /** Adds warnings of what cannot be meant. */
  readonly lint?: LintOptions;
}

/** Never throws for bad text: faults are in `problems`. */
export function compileExpression(
  text: string,
  dialectName: DialectName,
  vocabulary: Vocabulary,
  options: ExpressionOptions = {},
): Expression {
  const parsed = parse(text, dialects[dialectName], vocabulary.functions.labels);
  return compileParsed(text, parsed, dialectName, vocabulary, options);
}

/** As `compileExpression`, for a caller that already has what `parse` makes of the text. */
export function compileParsed(
  text: string,
  parsed: Node | Problem,
  dialectName: DialectName,
  vocabulary: Vocabulary,
  options: ExpressionOptions,
): Expression {
  const dialect = dialects[dialectName];
  const checker = new Checker(dialect, vocabulary);
  const isSyntaxError = 'severity' in parsed;
  const checked: Checked = isSyntaxError
    ? { kind: 'faulty', type: ANY, parts: [], span: parsed.span }
    : checker.check(parsed);
  // The patterns of an expression that will not run must not slow the search for the others'.
  const willRun = checker.problems.every(({ severity }) => severity === 'warning');
  const compiler = new Compiler(dialect, willRun ? options : {});
  const { type, constant, evaluate: test } = compiler.compile(checked, true);
  const problems = isSyntaxError ? [parsed] : [...checker.problems, ...compiler.problems];
  const findings =
    options.lint && problems.every(({ severity }) => severity === 'warning')
      ? lint(text, checked, dialect, vocabulary, options.lint)
      : undefined;
  for (const problem of findings?.problems ?? []) problems.push(problem);
  const { holds } = dialect;
  const { traced } = options;
  const isConnective = checked.kind === 'call' && checked.declaration.passesTruth;
  return {
    text,
    dialect: dialectName,
    type,
    problems: problems.sort((a, b) => a.span.start - b.span.start),
    conditions: checker.conditions,
    constant,
    evaluate: withinLimits(isConnective ? onFirstUse(text, dialect, vocabulary, { traced }) : test),
    holds: withinLimits((frame: Frame) => holds(test(frame))),
    guard: test.guard,
    outcome: findings?.outcome,
    listUses: findings?.listUses,
  };
}

/**
 * Filters are only tested, so the form that tells false from null is seldom needed. It is compiled
 * from the text, since keeping the trees of a large set would take much memory.
 */
function onFirstUse(
  text: string,
  dialect: Dialect,
  vocabulary: Vocabulary,
  options: CompilerOptions,
): Evaluate {
  const compiled = once(() => {
    const tree = parse(text, dialect, vocabulary.functions.labels) as Node;
    return new Compiler(dialect, options).compile(new Checker(dialect, vocabulary).check(tree));
  });
  return (frame) => compiled().evaluate(frame);
}
