/** A message as a person is shown it: its text and its attachments, as mailparser finds them. */
import type { AttachmentStream, MailParser, MessageText, StructuredHeader } from 'mailparser';
import { HeaderBlock } from '../../message/header-block.js';
import { Html } from '../../message/html/html.js';
import { unflow } from '../../message/lines.js';
import type { Message } from '../../message/message.js';
import { Part } from '../../message/part.js';
import { Problems } from '../../message/problems.js';
import { describeError } from '../../system/errors.js';

export interface Attachment {
  /** Counts from 1, in the order of the message. */
  readonly number: number;
  /** As the sender wrote it, and so not safe as a path. */
  readonly name: string | undefined;
  /** As the sender declared it. */
  readonly type: string;
  readonly content: Buffer;
  /** By which HTML can name it, without the angle brackets (RFC 2392). */
  readonly contentId?: string;
  readonly isInline: boolean;
}

export interface Section {
  readonly isHtml: boolean;
  /** Decoded, and as the sender wrote it. */
  readonly source: string;
}

export interface Display {
  /** Every inline text in order, with HTML as text. Of alternatives, the one in `body.text`. */
  text(): Promise<string>;
  /** Every inline text in order. Of alternatives, the HTML. */
  sections(): Section[];
  /** Every part but the text, so inline images, calendars and attached messages too. */
  readonly attachments: readonly Attachment[];
  /** Why mailparser could not read the message. It is then shown as filters read it. */
  readonly problem?: string;
}

interface Leaf extends Omit<Attachment, 'number'> {
  /** Of Content-Type. */
  readonly parameters: Readonly<Record<string, string | undefined>>;
}

export async function displayOf(message: Message): Promise<Display> {
  // mailparser does not open an opaque signature.
  if (message.body.parts.some(({ isOpened }) => isOpened)) return asFiltersRead(message);
  const mailparser = await import('mailparser');
  const parser = new mailparser.MailParser({ ignoreEmbedded: true, checksumAlgo: false });
  let parsed: Leaf[];
  try {
    parsed = await leavesOf(message, parser);
  } catch (error) {
    return asFiltersRead(message, describeError(error));
  }
  const parts = message.body.parts;
  if (missesContent(parsed, parts)) return asFiltersRead(message, 'its MIME structure is broken');
  const leaves =
    parsed.length === parts.length
      ? parsed.map((leaf, index) => repaired(leaf, parts[index] as Part))
      : parsed;

  // A text with a file name is an attachment, unless the message has no other text.
  const inline = leaves.filter(({ isInline, type }) => isInline && type.startsWith('text/'));
  const unnamed = inline.filter(({ name }) => name === undefined);
  const texts = (unnamed.length > 0 ? unnamed : inline.slice(0, 1)).filter(
    ({ type }) => type === 'text/plain' || type === 'text/html',
  );
  // mailparser does not say which of its parts are alternatives.
  const among = (wanted: readonly Part[]) => {
    if (leaves.length !== parts.length) return texts;
    const read = new Set(wanted);
    const matching = texts.filter((leaf) => read.has(parts[leaves.indexOf(leaf)] as Part));
    return matching.length > 0 ? matching : texts;
  };
  return {
    text: () =>
      Promise.resolve(among(message.reading.textParts(new Problems())).map(textOf).join('\n')),
    sections: () =>
      among(message.reading.richParts(new Problems())).map((leaf) => ({
        isHtml: leaf.type === 'text/html',
        source: decoded(leaf),
      })),
    attachments: numbered(leaves.filter((leaf) => !texts.includes(leaf))),
  };
}

const numbered = (files: readonly Omit<Attachment, 'number'>[]): Attachment[] =>
  files.map((file, index) => ({ ...file, number: index + 1 }));

function leavesOf(message: Message, parser: MailParser): Promise<Leaf[]> {
  // mailparser merges the parts of these types into one string. That would hide a named text file,
  // and lose the bytes of a text whose charset is missing or wrong. With none, it gives each part.
  Object.assign(parser, { textTypes: [] });
  const leaves: Leaf[] = [];
  return new Promise((resolve, reject) => {
    parser.on('error', reject).on('end', () => resolve(leaves));
    parser.on('data', (part: AttachmentStream | MessageText) => {
      if (part.type !== 'attachment') return;
      const chunks: Buffer[] = [];
      part.content.on('error', reject).on('data', (chunk: Buffer) => chunks.push(chunk));
      part.content.on('end', () => {
        leaves.push(leafOf(part, Buffer.concat(chunks)));
        part.release?.();
      });
    });
    const [header, rest] = message.toChunks();
    // In a message with no header, mailparser would take the first paragraph for one.
    const gap = header.length === 0 && !/^\r?\n/.test(rest.toString('latin1', 0, 2)) ? '\n' : '';
    parser.end(Buffer.concat([header, Buffer.from(gap), rest]));
  });
}

function leafOf(part: AttachmentStream, content: Buffer): Leaf {
  // `part.contentType` can be a guess from the file's name.
  const declared = part.headers.get('content-type') as StructuredHeader | undefined;
  const type = /^[\w.+-]+\/[\w.+-]+/.exec(declared?.value ?? '')?.[0].toLowerCase();
  return {
    name: part.filename,
    type: type ?? 'text/plain',
    content,
    contentId: part.cid,
    isInline: part.contentDisposition !== 'attachment',
    parameters: declared?.params ?? {},
  };
}

/** mailparser drops a multipart without its boundary, and a text with no blank line before it. */
const missesContent = (leaves: readonly Leaf[], parts: readonly Part[]) =>
  parts.some((part, index) => {
    const leaf = leaves[index];
    return !leaf || (leaf.content.length === 0 && part.content.length > 0);
  });

/** Mends two known faults of mailparser's from the same part as filters read it. */
function repaired(leaf: Leaf, { fileName, contentType }: Part): Leaf {
  // It turns a plain "%" into "=" in the pieces of a long name (RFC 2231 section 4.1).
  const isSameName = fileName?.replaceAll('%', '=') === leaf.name?.replaceAll('%', '=');
  // It does not know that a digest's parts are messages by default (RFC 2046 section 5.1.5).
  const type = contentType === 'message/rfc822' ? contentType : leaf.type;
  return { ...leaf, name: isSameName ? fileName : leaf.name, type };
}

/** mailparser's own rendering wraps lines, puts headings in capitals and shows hidden text. */
const textOf = (leaf: Leaf) =>
  leaf.type === 'text/html' ? new Html(decoded(leaf), new Problems()).displayText : decoded(leaf);

/** Finds the charset as filters do. mailparser takes any that it does not know for UTF-8. */
function decoded({ type, content, parameters: { charset = '', format, delsp } }: Leaf): string {
  const { text } = new Part(new HeaderBlock([]), content, type, { charset });
  const isFlowed = type === 'text/plain' && format?.toLowerCase() === 'flowed';
  return isFlowed ? unflow(text, delsp?.toLowerCase() === 'yes', new Problems()) : text;
}

function asFiltersRead({ reading }: Message, reason?: string): Display {
  const files = reading.attachments(new Problems()).map(({ part }) => ({
    name: part.fileName,
    type: part.contentType,
    content: part.content,
    contentId: part.header.first('content-id')?.raw.replace(/^<|>$/g, ''),
    isInline: !/^attachment/i.test(part.header.first('content-disposition')?.raw ?? ''),
  }));
  return {
    text: () => Promise.resolve(reading.text(new Problems())),
    sections: () =>
      reading.richParts(new Problems()).map(({ contentType, text }) => ({
        isHtml: contentType === 'text/html',
        source: text,
      })),
    attachments: numbered(files),
    problem:
      reason &&
      `mailparser cannot read the message (${reason}); this is what filters read of it, which may not be all`,
  };
}
