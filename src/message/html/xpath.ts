/** XPath 1.0, by the `xpath` package. */
import { xpath } from '../../system/libraries.js';
import { HtmlNode, NodeType } from './node.js';

/** Gives the nodes in document order. */
export type Query = (root: HtmlNode, onStep: () => void) => HtmlNode[];

interface NodeSet {
  nodes: HtmlNode[];
  size: number;
  tree: unknown;
  addArray(nodes: readonly HtmlNode[]): void;
}

interface Step {
  readonly axis: number;
  /** `localName` and `prefix` are set if it asks for a name. */
  readonly nodeTest: { readonly localName?: string; readonly prefix?: string | null };
  readonly predicates: readonly unknown[];
}

interface Library {
  parse(expression: string): { select(options: { node: HtmlNode }): HtmlNode[] };
  readonly XNodeSet: { readonly prototype: NodeSet };
  readonly PathExpr: {
    applyStep: (step: Step, context: unknown, node: HtmlNode) => HtmlNode[];
    applySteps: (steps: readonly Step[], context: unknown, nodes: HtmlNode[]) => HtmlNode[];
  };
  readonly Step: Readonly<Record<'ATTRIBUTE' | 'CHILD' | 'DESCENDANTORSELF', number>>;
  readonly NodeTest: { readonly nodeTest: unknown };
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
      const isWanted = wantedBy(loaded, pathStep, steps[index + 1]);
      const from = (node: HtmlNode) => {
        if (isWanted) return descendantsOrSelf(node, isWanted);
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

/**
 * `//a` goes to every node, and from each to its children. Most have none of that name, and the
 * library is slow to find that out. For a `//`, this tells the nodes from which `next` may lead on.
 */
function wantedBy({ Step, NodeTest }: Library, first: Step, next: Step | undefined) {
  const isDoubleSlash =
    first.axis === Step.DESCENDANTORSELF &&
    first.nodeTest === NodeTest.nodeTest &&
    first.predicates.length === 0;
  if (!isDoubleSlash || !next) return undefined;
  // A prefix is an error, which the library must get to report.
  const name = next.nodeTest.prefix ? undefined : next.nodeTest.localName;
  const mayMatch = (written: string) => name === undefined || written === name || written.includes(':');
  if (next.axis === Step.ATTRIBUTE) {
    return (node: HtmlNode) => Object.keys(node.attributeValues).some(mayMatch);
  }
  if (next.axis !== Step.CHILD) return undefined;
  return (node: HtmlNode) => {
    let child = node.firstChild;
    while (child && !mayMatch(child.nodeName)) child = child.nextSibling;
    return child !== null;
  };
}

function descendantsOrSelf(root: HtmlNode, isWanted: (node: HtmlNode) => boolean): HtmlNode[] {
  const found: HtmlNode[] = [];
  const visit = (node: HtmlNode) => {
    if (isWanted(node)) found.push(node);
    for (let child = node.firstChild; child; child = child.nextSibling) visit(child);
  };
  visit(root);
  return found;
}
