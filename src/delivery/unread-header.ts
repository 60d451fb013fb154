/** The end of a header that was too large for the filters to read. It is delivered as header still. */
import { blankLineAt, type HeaderBlock } from '../message/header-block.js';
import type { HeaderEdit } from '../message/header-edit.js';

/** RFC 5322 section 2.1.1. */
const LONGEST_LINE = 998;

/** Whether this is the blank line after a header, or the end of the message. */
export const startsBody = (rest: Buffer): boolean =>
  rest.length === 0 || blankLineAt(rest, 0) !== undefined;

export class UnreadHeader {
  /** In bytes. Zero for a header that was read whole. */
  readonly length: number;
  /** The remaining lines of the field in which reading stopped. They stay or go with its first. */
  readonly folds: string;
  readonly #fields: string;

  /** `rest` is all that follows the fields that were read. */
  constructor(read: HeaderBlock, rest: Buffer) {
    this.length = lengthIn(rest, read);
    const text = rest.toString('latin1', 0, this.length);
    this.folds = /^[ \t]/.test(text) ? text.slice(0, fieldEnd(text, 0)) : '';
    this.#fields = text.slice(this.folds.length);
  }

  /** Without those that an edit removes or replaces, and those whose name has the prefix. */
  fieldsAfter(edits: readonly HeaderEdit[], prefix: string): string {
    const fields = this.#fields;
    if (fields === '') return '';
    const names = edits
      .filter(({ kind }) => kind !== 'add')
      .map(({ name }) => `${name.replace(/\W/g, '\\$&')}[ \\t]*:`);
    const unwanted = new RegExp(`(?<=^|\\n)(?:${[prefix, ...names].join('|')})`, 'gi');
    let kept = '';
    let position = 0;
    for (const { index } of fields.matchAll(unwanted)) {
      kept += fields.slice(position, index);
      position = fieldEnd(fields, index);
    }
    return kept + fields.slice(position);
  }
}

function lengthIn(rest: Buffer, read: HeaderBlock): number {
  if (startsBody(rest)) return 0;
  // A message without a header is all body.
  const opensWithField = /^[!-9;-~]+[ \t]*:/.test(rest.toString('latin1', 0, LONGEST_LINE));
  if (read.fields.length === 0 && !opensWithField) return 0;
  return Math.min(...['\n\n', '\n\r\n'].map((ends) => rest.indexOf(ends) + 1 || rest.length));
}

/** Where the field that covers this position ends, past its folded lines. */
function fieldEnd(header: string, position: number): number {
  const lastLineEnd = /\n(?![ \t])/g;
  lastLineEnd.lastIndex = position;
  return lastLineEnd.test(header) ? lastLineEnd.lastIndex : header.length;
}
