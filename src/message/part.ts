/** A leaf of the MIME tree (RFC 2045), decoded on first use. */
import libmime from 'libmime';
import { decodeText } from './charset.js';
import type { HeaderBlock } from './header-block.js';

export class Part {
  /** In lower case, without parameters. */
  readonly contentType: string;
  readonly parameters: Readonly<Record<string, string | undefined>>;
  #content: Buffer | undefined;
  #text: string | undefined;

  constructor(
    readonly header: HeaderBlock,
    readonly encoded: Buffer,
  ) {
    const { value, params } = libmime.parseHeaderValue(header.first('content-type')?.raw ?? '');
    this.contentType =
      typeof value === 'string' && value.includes('/') ? value.toLowerCase() : 'text/plain';
    this.parameters = params;
  }

  get isAttachment(): boolean {
    const disposition = this.header.first('content-disposition')?.raw ?? '';
    return !this.contentType.startsWith('text/') || /^attachment/i.test(disposition);
  }

  /** With the transfer encoding removed. */
  get content(): Buffer {
    const encoding = this.header.first('content-transfer-encoding')?.raw.toLowerCase();
    return (this.#content ??= decodeTransfer(this.encoded, encoding));
  }

  get text(): string {
    return (this.#text ??= decodeText(this.content, this.parameters.charset, 'windows-1252'));
  }
}

function decodeTransfer(encoded: Buffer, encoding: string | undefined): Buffer {
  if (encoding === 'base64') return Buffer.from(encoded.toString('latin1'), 'base64');
  if (encoding !== 'quoted-printable') return encoded;
  const decoded = encoded
    .toString('latin1')
    .replace(/=(?:([0-9a-f]{2})|[ \t]*\r?\n)/gi, (_all, hex?: string) =>
      hex ? String.fromCharCode(parseInt(hex, 16)) : '',
    );
  return Buffer.from(decoded, 'latin1');
}
