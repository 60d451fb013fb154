/** XPath 1.0, by the `xpath` package. */
import { xpath } from '../../system/libraries.js';
import { narrowed, type Step, type StepKinds } from './double-slash.js';
import { HtmlNode, NodeType } from './node.js';

/** Gives the nodes in document order. */
export type Query = (root: HtmlNode, onStep: () => void) => HtmlNode[];

interface NodeSet {
  nodes: HtmlNode[];
  size: number;
  tree: unknown;
  addArray(nodes: readonly HtmlNode[]): void;
}

interface Library extends StepKinds {
  parse(expression: string): { select(options: { node: HtmlNode }): HtmlNode[] };
  readonly XNodeSet: { readonly prototype: NodeSet };
  readonly PathExpr: {
    applyStep: (step: Step, context: unknown, node: HtmlNode) => HtmlNode[];
    applySteps: (steps: readonly Step[], context: unknown, nodes: HtmlNode[]) => HtmlNode[];
  };
}

let library: Library | undefined;
/** Of the query that is running; the library has no way to pass it along. */
let step: (() => void) | undefined;

/** Throws if the expression is not XPath, or gives something other than nodes. */
export function compileQuery(expression: string): Query {
  const parsed = (library ??= linear(xpath() as Library)).parse(withoutStrayBrackets(expression));
  const query: Query = (node, onStep) => {
    step = onStep;
    try {
      return parsed.select({ node });
    } finally {
      step = undefined;
    }
  };
  query(new HtmlNode(NodeType.document, '#document', 0), () => undefined);
  return query;
}

/** Sublime's engine passes over a surplus "]" at the end, and published rules have one. */
function withoutStrayBrackets(expression: string): string {
  const syntax = expression.replace(/"[^"]*"|'[^']*'/g, '');
  const hasSurplus = syntax.split(']').length === syntax.split('[').length + 1;
  return hasSurplus ? expression.replace(/\]$/, '') : expression;
}

/**
 * The library keeps repeats between the steps of a path, so `//table//table//a` is cubic, and then
 * removes them in quadratic time. These two of its functions are replaced by ones that use a Set.
 */
function linear(loaded: Library): Library {
  const { PathExpr, XNodeSet } = loaded;
  const { applyStep, applySteps } = PathExpr;
  PathExpr.applySteps = (steps, context, start) =>
    steps.reduce<HtmlNode[]>((nodes, pathStep, index) => {
      if (nodes.length === 0) return nodes;
      const shortcut = narrowed(loaded, pathStep, steps[index + 1]);
      const from = (node: HtmlNode) => {
        if (shortcut) return shortcut(node);
        if (pathStep.predicates.length === 0) return applyStep(pathStep, context, node);
        return applySteps([pathStep], context, [node]);
      };
      const reached = new Set<HtmlNode>();
      for (const node of nodes) {
        step?.();
        for (const next of from(node)) reached.add(next);
      }
      return [...reached];
    }, start);
  XNodeSet.prototype.addArray = function (this: NodeSet, nodes) {
    if (nodes.length === 0) return;
    this.nodes = [...new Set(this.nodes.concat(nodes))];
    this.size = this.nodes.length;
    this.tree = null;
  };
  return loaded;
}
