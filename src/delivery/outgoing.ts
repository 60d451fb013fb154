/** A message's bytes as they leave us. The body is never copied. */
import type { Verdict } from '../filters/verdict.js';
import { encodeField } from '../message/header-encoding.js';
import type { Message } from '../message/message.js';

export type Outgoing = readonly [header: Buffer, rest: Buffer];

/** Already encoded and folded, without a final line end. */
type Field = string;

const OUR_PREFIX = 'x-mailweir-';

/** With the filters' edits, and with the tags and priority in fields of our own. */
export function filtered(received: Message, verdict: Verdict, returnPath?: string): Outgoing {
  const fields = [`X-Mailweir-Priority: ${verdict.priority}`];
  if (verdict.tags.length > 0) {
    fields.unshift(encodeField('X-Mailweir-Tags', verdict.tags.map(quotedTag).join(', ')));
  }
  if (
    returnPath !== undefined &&
    received.headers.first('return-path')?.raw !== `<${returnPath}>`
  ) {
    fields.unshift(addressField('Return-Path', returnPath));
  }
  return withFields(fields, received, received.edited(verdict.edits));
}

/** An envelope address goes in as it came: it is neither parsed nor encoded (RFC 6532). */
export function addressField(name: string, address: string): Field {
  return Buffer.from(`${name}: <${address.replace(/[\x00-\x1f\x7f]/g, ' ')}>`).toString('latin1');
}

/** Puts the fields on top, and takes out those that came in under our names. */
export function withFields(
  added: readonly Field[],
  received: Message,
  edited = received,
): Outgoing {
  const { lineEnd } = received;
  const forged = new Set(received.headers.fields.filter(({ key }) => key.startsWith(OUR_PREFIX)));
  const kept = edited.headers.fields.filter((field) => !forged.has(field)).map(({ wire }) => wire);
  // Opening lines that start with a blank would read as the rest of our last field.
  const firstProper = kept.findIndex((wire) => !/^[ \t\r]/.test(wire));
  const stray = kept.splice(0, firstProper < 0 ? kept.length : firstProper);
  const ours = added.map((field) => `${field}\n`.replaceAll('\n', lineEnd));
  // A reader that takes a bare CR for a line end would see fields that the filters never saw.
  const header = [...stray, ...ours, ...kept].join('').replace(/\r(?!\n)/g, ' ');
  const [, rest] = received.toChunks();
  const isSeparated = rest.length === 0 || /^\r?\n/.test(rest.toString('latin1', 0, 2));
  return [Buffer.from(isSeparated ? header : header + lineEnd, 'latin1'), rest];
}

export const sizeOf = ([header, rest]: Outgoing): number => header.length + rest.length;

const quotedTag = (tag: string) => (/[",]/.test(tag) ? `"${tag.replace(/["\\]/g, '\\$&')}"` : tag);
