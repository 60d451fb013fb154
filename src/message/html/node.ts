/** A node of an HTML document, with as much of the W3C DOM as XPath needs. */

export const NodeType = { element: 1, attribute: 2, text: 3, comment: 8, document: 9 } as const;

export type Attributes = Readonly<Record<string, string | undefined>>;

const [PRECEDING, FOLLOWING] = [2, 4];

export class HtmlNode {
  parentNode: HtmlNode | null = null;
  firstChild: HtmlNode | null = null;
  lastChild: HtmlNode | null = null;
  previousSibling: HtmlNode | null = null;
  nextSibling: HtmlNode | null = null;
  ownerElement: HtmlNode | null = null;
  nodeValue = '';
  /** Where an element or a comment lies in the source. */
  start = 0;
  end = 0;
  #attributes: { length: number; item(index: number): HtmlNode | undefined } | undefined;

  /** @param order Rises through the document, and leaves room after an element for its attributes. */
  constructor(
    readonly nodeType: (typeof NodeType)[keyof typeof NodeType],
    readonly nodeName: string,
    readonly order: number,
    readonly attributeValues: Attributes = {},
  ) {}

  /** HTML has no namespaces, but Word writes tags such as `o:p`. */
  get localName(): string {
    return this.nodeName.slice(this.nodeName.indexOf(':') + 1);
  }

  get attributes() {
    if (!this.#attributes) {
      const nodes = Object.entries(this.attributeValues).map(([name, value = ''], index) => {
        const node = new HtmlNode(NodeType.attribute, name, this.order + 1 + index);
        return Object.assign(node, { nodeValue: value, ownerElement: this });
      });
      this.#attributes = { length: nodes.length, item: (index) => nodes[index] };
    }
    return this.#attributes;
  }

  compareDocumentPosition(other: HtmlNode): number {
    return other.order < this.order ? PRECEDING : FOLLOWING;
  }

  append(child: HtmlNode): HtmlNode {
    child.parentNode = this;
    child.previousSibling = this.lastChild;
    if (this.lastChild) this.lastChild.nextSibling = child;
    this.firstChild ??= child;
    return (this.lastChild = child);
  }
}
