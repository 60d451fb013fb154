/** An HTML document or a node of one, parsed and laid out on first use. */
import type { Problems } from '../limits.js';
import { type Line, linksOn, textOf } from '../lines.js';
import { distinctLinks, type Link } from '../links.js';
import { type HtmlNode, NodeType } from './node.js';
import { parseHtml } from './parse.js';
import { render } from './render.js';
import type { Query } from './xpath.js';

export class Html {
  #node: HtmlNode | undefined;
  #lines: readonly Line[] | undefined;

  /** @param source Of the whole document. */
  constructor(
    private readonly source: string,
    private readonly problems: Problems,
    node?: HtmlNode,
  ) {
    this.#node = node;
  }

  /** The source as it was written; of an attribute or a run of text, its value. */
  get raw(): string {
    if (!this.#node) return this.source;
    const { nodeType, nodeValue, start, end } = this.#node;
    const isValue = nodeType === NodeType.attribute || nodeType === NodeType.text;
    return isValue ? nodeValue : this.source.slice(start, end);
  }

  get lines(): readonly Line[] {
    return (this.#lines ??= render(this.#root, 'visible'));
  }

  get displayText(): string {
    return textOf(this.lines);
  }

  get innerText(): string {
    return textOf(render(this.#root, 'all'));
  }

  get links(): Link[] {
    return distinctLinks(linksOn(this.lines), this.problems);
  }

  /** `onStep` is called as the work goes on, and may throw to end it. */
  select(query: Query, onStep: () => void): Html[] {
    return query(this.#root, onStep).map((node) => new Html(this.source, this.problems, node));
  }

  get #root(): HtmlNode {
    return (this.#node ??= parseHtml(this.source, this.problems));
  }
}
