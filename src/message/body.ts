/** The parts of a message. Each getter may throw Pending, until a multipart has been split. */
import type { HeaderBlock } from './header-block.js';
import type { Problems } from './limits.js';
import { splitMultipart } from './multipart.js';
import { Part } from './part.js';
import { OnDemand } from './pending.js';
import type { Reading } from './reading.js';

export class Body {
  /** Set by `Reading.of`. A WeakMap would keep each message until the next full collection. */
  reading: Reading | undefined;
  #leaves: { readonly value: readonly Part[] } | undefined;
  #texts: readonly Part[] | undefined;
  #source: string | undefined;

  constructor(
    private readonly header: HeaderBlock,
    private readonly bytes: Buffer,
    readonly problems: Problems,
  ) {}

  /** The leaves, in order. An attached message is one leaf. */
  get parts(): readonly Part[] {
    if (!this.#leaves) {
      const root = new Part(this.header, this.bytes);
      this.#leaves = root.contentType.startsWith('multipart/')
        ? new OnDemand(() => splitMultipart(root, this.problems))
        : { value: [root] };
    }
    return this.#leaves.value;
  }

  /** The text parts that are not attachments. One with a file name counts if there is no other. */
  get texts(): readonly Part[] {
    if (!this.#texts) {
      const inline = this.parts.filter((part) => part.isInlineText);
      const unnamed = inline.length > 1 ? inline.filter((part) => !part.isAttachment) : [];
      this.#texts = unnamed.length > 0 ? unnamed : inline.slice(0, 1);
    }
    return this.#texts;
  }

  /** All of `texts`, with HTML left as source. */
  get source(): string {
    return (this.#source ??= this.texts.map((part) => part.text).join('\n'));
  }
}
