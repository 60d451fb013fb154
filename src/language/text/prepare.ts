/** Prepares a call's text arguments for use. A literal is prepared once, at load. */
import type { CallSite, Column, Operand } from '../declaration.js';
import type { Frame } from '../frame.js';
import { EvaluationError, type Value } from '../values.js';
import type { Workspace } from '../workspace.js';
import { Haystack } from './haystack.js';
import type { HaystackSource, Texts } from './prefilter.js';

/** Makes text of a value; null if the value cannot serve as text. */
export type Coercion = (value: Value) => string | null;

type Read = HaystackSource['read'];

/** The texts of a longer array are not kept, nor searched in one step. */
const LONGEST_COLUMN = 256;

const textOnly: Coercion = (value) => (typeof value === 'string' ? value : null);

/** The text that a call searches. Calls that search the same text share one Haystack. */
export function haystackOf(call: CallSite, operand: Operand, coerce = textOnly): HaystackSource {
  const { workspace } = call;
  const { evaluate, constant, column } = operand;
  const wrap = (value: Value, frame?: Frame) => {
    const text = coerce(value);
    return text === null ? null : (frame?.haystackFor(text) ?? new Haystack(text));
  };
  if (constant !== undefined) {
    const haystack = wrap(constant);
    return { read: () => haystack };
  }
  const read: Read = (frame) => wrap(evaluate(frame), frame);
  const textId = column?.id ?? operand.id;
  if (!workspace || textId === undefined) return { read };
  const id = workspace.identify(`haystack ${textId} ${coerce.name}`);
  if (column) return forEachItem(workspace, id, column, read);
  return workspace.haystackSource(id, () => forMessage(workspace, id, read));
}

function forMessage(workspace: Workspace, id: number, make: Read): HaystackSource {
  const slot = workspace.haystackSlot(id);
  const read: Read = (frame) => {
    if (slot >= frame.haystacks.length) workspace.prepare(frame);
    const known = frame.haystacks[slot];
    return known === undefined ? (frame.haystacks[slot] = make(frame)) : known;
  };
  return { read, shared: { id, texts: (frame) => [read(frame)] } };
}

/**
 * Keeps the texts as loops read them. None is read ahead: a loop may end
 * early, and to read an item may find a problem or start a scan.
 */
function forEachItem(
  workspace: Workspace,
  id: number,
  { item }: Column,
  make: Read,
): HaystackSource {
  const slot = workspace.columnSlot(id);
  const read: Read = (frame) => {
    const { index, count } = item;
    if (count > LONGEST_COLUMN) return make(frame);
    if (slot >= frame.columns.length) workspace.prepare(frame);
    const column = (frame.columns[slot] ??= {
      haystacks: new Array<undefined>(count),
      unread: count,
    });
    const known = column.haystacks[index];
    if (known !== undefined) return known;
    const haystack = (column.haystacks[index] = make(frame));
    column.unread--;
    return haystack;
  };
  const texts: Texts = ({ columns }) => {
    const column = columns[slot];
    return column?.unread === 0 ? (column.haystacks as (Haystack | null)[]) : undefined;
  };
  return { read, shared: { id, texts } };
}

const MOST_REMEMBERED = 64;
const LONGEST_REMEMBERED = 4096;

/**
 * What `make` builds from an argument, such as a pattern. If `make` throws an EvaluationError, that
 * is an error at load for a literal, and otherwise the filter's failure on that message.
 */
export function prepared<Result>(
  call: CallSite,
  operand: Operand,
  make: (text: string, isLiteral: boolean) => Result,
  coerce = textOnly,
): (frame: Frame) => Result | null {
  if (operand.constant !== undefined) {
    const text = coerce(operand.constant);
    let result: Result | null = null;
    try {
      if (text !== null) result = make(text, true);
    } catch (error) {
      if (!(error instanceof EvaluationError)) throw error;
      call.error(operand.span, error.message);
    }
    return () => result;
  }
  const { evaluate } = operand;
  const remembered = new Map<string, Result>();
  return (frame) => {
    const text = coerce(evaluate(frame));
    if (text === null) return null;
    const result = remembered.get(text) ?? make(text, false);
    if (remembered.size >= MOST_REMEMBERED) remembered.clear();
    if (text.length <= LONGEST_REMEMBERED) remembered.set(text, result);
    return result;
  };
}
