/**
 * XPath's `//a` goes to every node, and from each to its children. Most have no child of that name,
 * and the library is slow to find that out. So it is given only the nodes that may lead on.
 */
import type { HtmlNode } from './node.js';

/** A step of a path, as the library has parsed it. */
export interface Step {
  readonly axis: number;
  /** `localName` and `prefix` are set if it asks for a name. */
  readonly nodeTest: { readonly localName?: string; readonly prefix?: string | null };
  readonly predicates: readonly { toString(): string }[];
}

export interface StepKinds {
  readonly Step: Readonly<Record<'ATTRIBUTE' | 'CHILD' | 'DESCENDANTORSELF', number>>;
  readonly NodeTest: { readonly nodeTest: unknown };
}

type Test = (node: HtmlNode) => boolean;

/** How the library spells `[@class = "x"]` and `[contains(@style, "x")]`. */
const SEEKS_IN_ATTRIBUTE = /^(?:\(attribute::[\w-]+ =|contains\(attribute::[\w-]+,) '([^']+)'\)$/;

/** If `step` is a `//` that can be narrowed, gives what takes its place. */
export function narrowed({ Step, NodeTest }: StepKinds, step: Step, next: Step | undefined) {
  const isDoubleSlash =
    step.axis === Step.DESCENDANTORSELF &&
    step.nodeTest === NodeTest.nodeTest &&
    step.predicates.length === 0;
  // A prefix is an error, which the library must get to report.
  if (!isDoubleSlash || !next || next.nodeTest.prefix) return undefined;
  if (next.axis === Step.CHILD) return descendantsOrSelf(hasChildFor(next));
  if (next.axis !== Step.ATTRIBUTE) return undefined;
  const mayBeNamed = nameTestOf(next);
  return descendantsOrSelf(({ attributeValues }) => Object.keys(attributeValues).some(mayBeNamed));
}

/** The library compares only what follows a colon. */
const nameTestOf =
  ({ nodeTest: { localName } }: Step) =>
  (name: string) =>
    localName === undefined || name === localName || name.includes(':');

function hasChildFor(step: Step): Test {
  const mayBeNamed = nameTestOf(step);
  const sought = SEEKS_IN_ATTRIBUTE.exec(step.predicates[0]?.toString() ?? '')?.[1];
  const mayMatch: Test = ({ nodeName, attributeValues }) =>
    mayBeNamed(nodeName) &&
    (sought === undefined || Object.values(attributeValues).some((one) => one?.includes(sought)));
  return ({ firstChild }) => {
    let child = firstChild;
    while (child && !mayMatch(child)) child = child.nextSibling;
    return child !== null;
  };
}

const descendantsOrSelf = (isWanted: Test) => (root: HtmlNode) => {
  const found: HtmlNode[] = [];
  const visit = (node: HtmlNode) => {
    if (isWanted(node)) found.push(node);
    for (let child = node.firstChild; child; child = child.nextSibling) visit(child);
  };
  visit(root);
  return found;
};
