/** From the trace of a test to the reasons for its result. */
import type { Expression } from '../../language/expression.js';
import type { Node } from '../../language/syntax.js';
import { isKeyed } from '../../language/values.js';
import { type Needles, preview, type Preview } from './preview.js';
import { isOperator, operandsOf, type Step, type Trace } from './trace.js';

export interface Reason extends Preview {
  /** On one line, without comments. */
  readonly expression: string;
  /** In a loop: the item that this is about, counting from 1. */
  readonly item?: number;
  readonly because: readonly Reason[];
}

/** The reasons of the filter that a `condition()` names. */
export type ExplainCondition = (name: string) => readonly Reason[];

const TEXT_OR_BLANKS = /("(?:\\.|[^"\\])*"|'[^']*')|(?:\s|\/\/[^\n]*)+/g;

const oneLine = (text: string) =>
  text.replace(TEXT_OR_BLANKS, (_all, quoted?: string) => quoted ?? ' ').trim();

export function reasonsOf(
  { root, expression }: Trace,
  explainCondition: ExplainCondition,
): Reason[] {
  /** `and` and `or` add nothing to the clauses that decided them. */
  const flatten = (step: Step, needles?: Needles): Reason[] => {
    const isPlainChain =
      isOperator(step.node, 'and', 'or') && step.operands.length > 0 && !step.omitted;
    if (isPlainChain)
      return step.operands.flatMap((clause) => flatten({ ...clause, item: step.item }));
    return isKeyed(step.value) && step.operands.length === 0 ? [] : [reasonOf(step, needles)];
  };

  const reasonOf = (step: Step, needles?: Needles): Reason => {
    const { node, value, operands, item } = step;
    const shown = preview(value, needles);
    const own = {
      expression: oneLine(expression.text.slice(node.span.start, node.span.end)),
      item,
    };
    const condition = typeof value === 'boolean' ? conditionOf(node, expression) : undefined;
    if (condition !== undefined) return { ...own, ...shown, because: explainCondition(condition) };
    const because = operands.flatMap((operand) => flatten(operand, needlesOf(step, operand)));
    const [negated] = because;
    const repeatsItself =
      isOperator(node, 'not') && !operands.some((one) => isOperator(one.node, 'and', 'or'));
    if (repeatsItself && typeof negated?.value === 'boolean')
      return { ...negated, ...own, value: shown.value };
    return { ...own, ...shown, note: noteOf(step) ?? shown.note, because };
  };

  if (root) return flatten(root);
  return [
    { expression: oneLine(expression.text), ...preview(expression.constant ?? null), because: [] },
  ];
}

function noteOf({ tally, omitted }: Step): string | undefined {
  if (tally) return tally.tried === 0 ? 'no items' : `${tally.held} held of ${tally.tried} tried`;
  return omitted ? `${omitted} more like these are not shown` : undefined;
}

function conditionOf(node: Node, { conditions }: Expression): string | undefined {
  if (node.kind === 'name')
    return [node.name.toLowerCase(), node.name].find((name) => conditions.has(name));
  const isCall = node.kind === 'call' && node.callee.name.toLowerCase() === 'condition';
  return isCall ? literalsOf(node)[0] : undefined;
}

const literalsOf = (node: Node) =>
  operandsOf(node).flatMap((one) =>
    one.kind === 'literal' && typeof one.value === 'string' ? one.value : [],
  );

/** What a test may have looked for in its first operand. */
function needlesOf({ node, value, operands }: Step, operand: Step): Needles | undefined {
  if (typeof value !== 'boolean' || operand.node !== operandsOf(node)[0]) return undefined;
  const computed = operands
    .slice(1)
    .flatMap((one) => (typeof one.value === 'string' ? one.value : []));
  const isFound = isOperator(node, '!~') ? !value : value;
  const arePatterns =
    isOperator(node, '=~', '!~', 'regmatches') ||
    (node.kind === 'call' && /regex|match/i.test(node.callee.name));
  return isFound ? { texts: [...literalsOf(node), ...computed], arePatterns } : undefined;
}
