/** Text that is searched, with the forms that searches need, each made once. */
import type { CallSite, Operand } from '../declaration.js';
import type { Frame } from '../frame.js';
import type { Value } from '../values.js';
import { fold } from './fold.js';

export class Haystack {
  #folded: string | undefined;
  #utf8: Buffer | undefined;

  constructor(readonly text: string) {}

  get folded(): string {
    return (this.#folded ??= fold(this.text));
  }

  /** RE2 reads UTF-8, and would otherwise convert the text for every pattern. */
  get utf8(): Buffer {
    return (this.#utf8 ??= Buffer.from(this.text));
  }

  get isAscii(): boolean {
    return this.utf8.length === this.text.length;
  }
}

export type Coercion = (value: Value) => string | null;

export interface HaystackSource {
  /** Equal wherever the same text is searched; undefined if it is not shared. */
  readonly id: number | undefined;
  readonly read: (frame: Frame) => Haystack | null;
}

const textOnly: Coercion = (value) => (typeof value === 'string' ? value : null);

export function haystackOf(call: CallSite, operand: Operand, coerce = textOnly): HaystackSource {
  const { workspace } = call;
  const { evaluate, constant } = operand;
  const wrap = (value: Value) => {
    const text = coerce(value);
    return text === null ? null : new Haystack(text);
  };
  if (constant !== undefined) {
    const haystack = wrap(constant);
    return { id: undefined, read: () => haystack };
  }
  if (!workspace || operand.id === undefined) {
    return { id: undefined, read: (frame) => wrap(evaluate(frame)) };
  }
  const id = workspace.identify(`haystack ${operand.id} ${coerce.name}`);
  const slot = workspace.haystackSlot(id);
  return {
    id,
    read(frame) {
      if (slot >= frame.haystacks.length) workspace.prepare(frame);
      const known = frame.haystacks[slot];
      return known === undefined ? (frame.haystacks[slot] = wrap(evaluate(frame))) : known;
    },
  };
}
