/** A leaf of the MIME tree (RFC 2045), decoded on first use. */
import { decodeText, extendsAscii, WESTERN } from './charset.js';
import { decodeWords } from './encoded-words.js';
import type { HeaderBlock } from './header-block.js';
import { type Parameters, parseParameters } from './parameters.js';
import { decodeTransfer } from './transfer-encoding.js';

/** Browsers stop at 1,024 bytes, but mail has long preambles. */
const META_REACH = 4096;

export class Part {
  #parameters: Parameters | undefined;
  #content: Buffer | undefined;
  #text: string | undefined;

  /** @param contentType In lower case, without parameters. */
  constructor(
    readonly header: HeaderBlock,
    readonly encoded: Buffer,
    readonly contentType = mediaTypeOf(header) ?? 'text/plain',
  ) {}

  /** Of Content-Type. */
  get parameters(): Parameters {
    return (this.#parameters ??= parseParameters(this.#field('content-type')));
  }

  /** In lower case, without parameters. */
  get disposition(): string | undefined {
    return /^[\w-]+/.exec(this.#field('content-disposition'))?.[0].toLowerCase();
  }

  get fileName(): string | undefined {
    const { filename } = parseParameters(this.#field('content-disposition'));
    const name = filename || this.parameters.name;
    // RFC 2047 forbids encoded words here, and most programs write them.
    return name ? decodeWords(name) : undefined;
  }

  get isAttachment(): boolean {
    return !this.isInlineText || this.fileName !== undefined;
  }

  get isInlineText(): boolean {
    return this.contentType.startsWith('text/') && this.disposition !== 'attachment';
  }

  /** With the transfer encoding removed. */
  get content(): Buffer {
    const encoding = this.#field('content-transfer-encoding');
    return (this.#content ??= decodeTransfer(this.encoded, encoding));
  }

  get text(): string {
    return (this.#text ??= decodeText(this.content, this.charset, WESTERN));
  }

  /** As declared: in the header or, failing that, in the HTML. */
  get charset(): string | undefined {
    const declared = this.parameters.charset?.replace(/["']/g, '');
    const isHelpful = declared && !/ascii/i.test(declared);
    if (isHelpful || this.contentType !== 'text/html') return declared;
    const opening = this.content.toString('latin1', 0, META_REACH);
    const label = /<meta\s[^<>]*?charset ?= ?["']?([\w.:-]+)/i.exec(opening)?.[1];
    return label !== undefined && extendsAscii(label) ? label : declared;
  }

  #field(name: string): string {
    return this.header.first(name)?.raw ?? '';
  }
}

export function mediaTypeOf(header: HeaderBlock): string | undefined {
  const field = header.first('content-type')?.raw ?? '';
  const [, type, subtype] = /^"?([\w.+-]+) ?\/ ?([\w.+-]+)/.exec(field) ?? [];
  return type && subtype && `${type}/${subtype}`.toLowerCase();
}
