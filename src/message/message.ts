/**
 * A message, read from its bytes as it is asked about. It never changes: an edit gives another
 * Message, so nothing remembered of one can hide an edit.
 */
import { type Mailbox, parseAddresses } from './addresses.js';
import { Body } from './body.js';
import { type HeaderBlock, type IndexedHeader, indexHeader } from './header-block.js';
import { applyEdit, type HeaderEdit } from './header-edit.js';
import { holdsAddresses } from './header-encoding.js';
import { LONGEST_ADDRESS_LIST, type Problems } from './limits.js';

export class Message {
  readonly #addresses = new Map<string, readonly Mailbox[]>();

  private constructor(
    /** The bytes that were received. */
    readonly original: Buffer,
    private readonly layout: IndexedHeader,
    readonly headers: HeaderBlock,
    readonly body: Body,
    readonly edits: readonly HeaderEdit[],
  ) {}

  /** Takes any bytes at all. An attached message adds to the `problems` of the one around it. */
  static parse(bytes: Buffer, problems: Problems = new Set()): Message {
    const layout = indexHeader(bytes);
    const body = new Body(layout.block, bytes.subarray(layout.bodyStart), problems);
    return new Message(bytes, layout, layout.block, body, []);
  }

  edited(edits: readonly HeaderEdit[]): Message {
    if (edits.length === 0) return this;
    const { original, layout, lineEnd } = this;
    const headers = edits.reduce((block, edit) => applyEdit(block, edit, lineEnd), this.headers);
    const body = edits.some(({ name }) => /^content-/i.test(name))
      ? new Body(headers, original.subarray(layout.bodyStart), this.body.problems)
      : this.body;
    return new Message(original, layout, headers, body, [...this.edits, ...edits]);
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

  /** What is wrong with the parts of the message that have been read so far. */
  get problems(): string[] {
    const { block, isTruncated } = this.layout;
    const problems = [...this.body.problems];
    if (block.fields.length === 0) problems.push('the message has no header');
    if (block.fields.some(({ name }) => name === '')) problems.push('a header line is not a field');
    if (isTruncated) problems.push('the header is too large, and was read only in part');
    if (
      block.fields.some(
        ({ name, wire }) => wire.length > LONGEST_ADDRESS_LIST && holdsAddresses(name),
      )
    ) {
      problems.push('a list of addresses is too long, and was read only in part');
    }
    return problems;
  }

  get lineEnd(): '\r\n' | '\n' {
    const lineFeed = this.original.indexOf('\n', this.layout.start);
    return lineFeed < 0 || this.original[lineFeed - 1] === 0x0d ? '\r\n' : '\n';
  }

  /** The original with the edits in it. Every other byte is as it came. */
  toBytes(): Buffer {
    if (this.edits.length === 0) return this.original;
    return Buffer.concat([this.original.subarray(0, this.layout.start), ...this.toChunks()]);
  }

  /** The edited header and the rest, without a byte order mark or mbox separator before them. */
  toChunks(): [header: Buffer, rest: Buffer] {
    const { block, end, bodyStart } = this.layout;
    const header = this.headers.fields.map(({ wire }) => wire).join('');
    const needsBlankLine = header !== '' && block.fields.length === 0 && end === bodyStart;
    const separator = needsBlankLine ? this.lineEnd : '';
    return [Buffer.from(header + separator, 'latin1'), this.original.subarray(end)];
  }
}
