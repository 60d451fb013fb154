/** A message's bytes as they leave us. The body is never copied. */
import type { Verdict } from '../filters/verdict.js';
import type { HeaderEdit } from '../message/header-edit.js';
import { encodeField } from '../message/header-encoding.js';
import type { Message } from '../message/message.js';
import { OUR_PREFIX } from '../message/own-fields.js';
import { startsBody, UnreadHeader } from './unread-header.js';

/** Each chunk starts a line. Copies of one message share the chunks that they have in common. */
export type Outgoing = readonly Buffer[];

/** Already encoded and folded, without a final line end. */
export type Field = string;

/** An edited header, split at the place where our fields go. */
type SplitHeader = readonly [above: Buffer, below: Buffer];

/** Bounds the memory that a message takes when every recipient has edits of their own. */
const MOST_SHARED_HEADERS = 16;
const NO_EDITS = '';
const EMPTY = Buffer.alloc(0);

/** Makes the outgoing copies of one message. Work that they have in common is done once. */
export class Composer {
  readonly #lineEnd: string;
  readonly #returnPath: Field[] = [];
  readonly #unread: UnreadHeader;
  /** The blank line and the body. */
  readonly #rest: Buffer;
  readonly #headers = new Map<string, SplitHeader>();

  /** `returnPath` is the envelope sender, which final delivery records (RFC 5321 section 4.4). */
  constructor(
    private readonly received: Message,
    returnPath?: string,
  ) {
    this.#lineEnd = received.lineEnd;
    const [header, rest] = received.receivedChunks();
    if (needsNoRepair(received, rest)) this.#headers.set(NO_EDITS, [EMPTY, header]);
    this.#unread = new UnreadHeader(received.headers, rest);
    this.#rest = rest.subarray(this.#unread.length);
    const recorded = received.headers.first('return-path')?.raw;
    if (returnPath !== undefined && recorded !== `<${returnPath}>`) {
      this.#returnPath.push(addressField('Return-Path', returnPath));
    }
  }

  /** With the filters' edits, and with `added`, the tags and the priority in fields of our own. */
  filtered(verdict: Verdict, added: readonly Field[] = []): Outgoing {
    const fields = [...this.#returnPath, ...added, ...verdictFields(verdict)];
    return this.withFields(fields, verdict.edits);
  }

  /** Puts the fields on top, and takes out those that came in under our names. */
  withFields(added: readonly Field[], edits: readonly HeaderEdit[] = []): Outgoing {
    const key = edits.length === 0 ? NO_EDITS : JSON.stringify(edits);
    const header = this.#headers.get(key) ?? this.#editedHeader(edits);
    if (this.#headers.size < MOST_SHARED_HEADERS) this.#headers.set(key, header);
    const ours = added.map((field) => `${field}\n`.replaceAll('\n', this.#lineEnd));
    return [header[0], headerBytes(ours), header[1], this.#rest].filter(({ length }) => length > 0);
  }

  #editedHeader(edits: readonly HeaderEdit[]): SplitHeader {
    const { received } = this;
    const forged = new Set(received.headers.fields.filter(({ wire }) => hasOurPrefix(wire)));
    const fields = received.edited(edits).headers.fields.filter((field) => !forged.has(field));
    const cutField = received.headers.fields.at(-1);
    const kept = fields.map((field) => field.wire + (field === cutField ? this.#unread.folds : ''));
    // Opening lines that start with a blank would read as the rest of our last field.
    const firstProper = kept.findIndex((wire) => !/^[ \t\r]/.test(wire));
    const stray = kept.splice(0, firstProper < 0 ? kept.length : firstProper);
    kept.push(this.#unread.fieldsAfter(edits, OUR_PREFIX));
    if (!startsBody(this.#rest)) kept.push(this.#lineEnd);
    return [headerBytes(stray), headerBytes(kept)];
  }
}

/** Whether the header can leave as the very bytes that came, as that of most mail can. */
const needsNoRepair = ({ edits, headers, headerProblems }: Message, rest: Buffer) =>
  edits.length === 0 &&
  !headerProblems.isUnchecked &&
  rest.length > 0 &&
  startsBody(rest) &&
  headers.fields.every(({ key }) => key !== '' && !key.startsWith(OUR_PREFIX));

/** Two calls of `filtered` with the same key give a message the same bytes. */
export const variantKey = (verdict: Verdict, added: readonly Field[]): string =>
  JSON.stringify([added, verdictFields(verdict), verdict.edits]);

/** An envelope address goes in as it came: it is neither parsed nor encoded (RFC 6532). */
export function addressField(name: string, address: string): Field {
  return Buffer.from(`${name}: <${address.replace(/[\x00-\x1f\x7f]/g, ' ')}>`).toString('latin1');
}

export const sizeOf = (message: Outgoing): number =>
  message.reduce((size, { length }) => size + length, 0);

/** Dovecot finds a field in some lines that are none to us, as when a NUL follows the name. */
const hasOurPrefix = (line: string) =>
  line.slice(0, OUR_PREFIX.length).toLowerCase() === OUR_PREFIX;

export function verdictFields({
  tags,
  priority,
}: Pick<Verdict, 'tags'> & { priority?: number }): Field[] {
  const fields = priority === undefined ? [] : [`X-Mailweir-Priority: ${priority}`];
  if (tags.length === 0) return fields;
  return [encodeField('X-Mailweir-Tags', tags.map(quotedTag).join(', ')), ...fields];
}

const quotedTag = (tag: string) => (/[",]/.test(tag) ? `"${tag.replace(/["\\]/g, '\\$&')}"` : tag);

/** A reader that takes a bare CR for a line end would see fields that the filters never saw. */
const headerBytes = (lines: readonly string[]) =>
  Buffer.from(lines.join('').replace(/\r(?!\n)/g, ' '), 'latin1');
