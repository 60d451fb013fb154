/**
 * A message, parsed lazily from its bytes. It is immutable: an edit returns a new Message, so no
 * cached value can be out of date.
 */
import { once } from '../system/once.js';
import { type Mailbox, parseAddresses } from './addresses.js';
import { Body } from './body.js';
import { type HeaderBlock, type IndexedHeader, indexHeader } from './header-block.js';
import { applyEdit, type HeaderEdit } from './header-edit.js';
import { inspectBody, inspectHeader } from './inspection.js';
import { Cached, Problems } from './problems.js';
import { Reading } from './reading.js';

const readingOf = (header: HeaderBlock, bytes: Buffer, { bodyStart }: IndexedHeader) =>
  once(() => new Reading(new Body(header, bytes.subarray(bodyStart))));

export class Message {
  readonly #addresses = new Map<string, readonly Mailbox[]>();

  readonly #inspection = new Cached((problems) => {
    problems.include(this.headerProblems);
    inspectBody(this.reading, problems);
    return problems;
  });

  private constructor(
    /** The bytes that were received. */
    readonly original: Buffer,
    private readonly indexed: IndexedHeader,
    readonly headers: HeaderBlock,
    readonly headerProblems: Problems,
    private readonly readBody: () => Reading,
    readonly edits: readonly HeaderEdit[],
  ) {}

  /** Takes any bytes at all. */
  static parse(bytes: Buffer): Message {
    const indexed = indexHeader(bytes);
    const problems = new Problems();
    inspectHeader(indexed, problems);
    const reading = readingOf(indexed.block, bytes, indexed);
    return new Message(bytes, indexed, indexed.block, problems, reading, []);
  }

  edited(edits: readonly HeaderEdit[]): Message {
    if (edits.length === 0) return this;
    const { original, indexed, lineEnd, headerProblems } = this;
    const headers = edits.reduce((block, edit) => applyEdit(block, edit, lineEnd), this.headers);
    // Only a Content- field changes how the body is read, so other edits keep the work done on it.
    const reading = edits.some(({ name }) => /^content-/i.test(name))
      ? readingOf(headers, original, indexed)
      : this.readBody;
    return new Message(original, indexed, headers, headerProblems, reading, [
      ...this.edits,
      ...edits,
    ]);
  }

  get reading(): Reading {
    return this.readBody();
  }

  get body(): Body {
    return this.reading.body;
  }

  /** The first occurrence, decoded. */
  header(name: string): string | undefined {
    return this.headers.first(name)?.value;
  }

  /** The mailboxes of a field's first occurrence. */
  addresses(name: string): readonly Mailbox[] {
    const known = this.#addresses.get(name) ?? parseAddresses(this.headers.first(name)?.raw ?? '');
    this.#addresses.set(name, known);
    return known;
  }

  /** What is wrong anywhere in the message. All of it is read to find out. */
  get problems(): string[] {
    return this.inspect().list;
  }

  /** Whether a reader may see something that filters do not. All of it is read to find out. */
  get unchecked(): boolean {
    return this.inspect().isUnchecked;
  }

  /** The problems of the whole message. They are also added to a reader's own, if given. */
  inspect(problems?: Problems): Problems {
    return this.#inspection.read(problems);
  }

  get lineEnd(): '\r\n' | '\n' {
    const lineFeed = this.original.indexOf(0x0a, this.indexed.start);
    return lineFeed < 0 || this.original[lineFeed - 1] === 0x0d ? '\r\n' : '\n';
  }

  /** The original with the edits in it. Every other byte is as it came. */
  toBytes(): Buffer {
    if (this.edits.length === 0) return this.original;
    return Buffer.concat([this.original.subarray(0, this.indexed.start), ...this.toChunks()]);
  }

  /** As `toChunks`, but without the edits. Nothing is copied. */
  receivedChunks(): [header: Buffer, rest: Buffer] {
    const { start, end } = this.indexed;
    return [this.original.subarray(start, end), this.original.subarray(end)];
  }

  /** The edited header and the rest, without a byte order mark or mbox separator before them. */
  toChunks(): [header: Buffer, rest: Buffer] {
    const { block, end, bodyStart } = this.indexed;
    const header = this.headers.fields.map(({ wire }) => wire).join('');
    const needsBlankLine = header !== '' && block.fields.length === 0 && end === bodyStart;
    const separator = needsBlankLine ? this.lineEnd : '';
    return [Buffer.from(header + separator, 'latin1'), this.receivedChunks()[1]];
  }
}
