/** The parts of a message. A multipart is split by mailparser's splitter, on demand. */
import type { Transform } from 'node:stream';
import { Splitter, type SplitterChunk } from '@zone-eu/mailsplit';
import { type HeaderBlock, indexHeader } from './header-block.js';
import { Part } from './part.js';
import { OnDemand } from './pending.js';

export const MOST_PARTS = 1000;

export class Body {
  /** Why not all of the body could be read; known once it has been. */
  readonly problems: string[] = [];
  #root: Part | undefined;
  #source: string | undefined;
  readonly #leaves = new OnDemand(() => this.#split());

  constructor(
    private readonly header: HeaderBlock,
    private readonly bytes: Buffer,
  ) {}

  /** The leaves, in order. May throw Pending. */
  get parts(): readonly Part[] {
    this.#root ??= new Part(this.header, this.bytes);
    return this.#root.contentType.startsWith('multipart/') ? this.#leaves.value : [this.#root];
  }

  /** All text parts that are not attachments, with HTML left as source. May throw Pending. */
  get source(): string {
    return (this.#source ??= this.parts
      .filter((part) => !part.isAttachment)
      .map((part) => part.text)
      .join('\n'));
  }

  async #split(): Promise<Part[]> {
    const leaves: { header: HeaderBlock; chunks: Buffer[] }[] = [];
    const splitter = new Splitter({ ignoreEmbedded: true, maxChildNodes: MOST_PARTS }) as Transform;
    splitter.on('data', (chunk: SplitterChunk) => {
      if (chunk.type === 'body') leaves.at(-1)?.chunks.push(chunk.value);
      if (chunk.type !== 'node' || chunk.multipart) return;
      leaves.push({ header: indexHeader(chunk.getHeaders()).block, chunks: [] });
    });
    await new Promise((resolve) => {
      splitter.on('end', resolve).on('error', (error: Error) => {
        resolve(this.problems.push(`the body was read only in part: ${error.message}`));
      });
      splitter.write(
        Buffer.from(`Content-Type: ${this.header.first('content-type')?.raw ?? ''}\n\n`),
      );
      splitter.end(this.bytes);
    });
    return leaves.map(({ header, chunks }) => new Part(header, Buffer.concat(chunks)));
  }
}
