/** A message's header as a reader gets it, with what the filters did to each field. */
import type { HeaderField } from '../../message/header-block.js';
import type { Message } from '../../message/message.js';

export interface MarkedField {
  readonly name: string;
  readonly value: string;
  readonly edit: 'added' | 'changed' | 'removed' | null;
  /** What a changed field arrived with. */
  readonly original: string | null;
}

const marked = (
  { name, value }: HeaderField,
  edit: MarkedField['edit'],
  original: string | null = null,
): MarkedField => ({ name, value, edit, original });

/** Edits keep the order of fields, and add theirs at the end. So one walk pairs old with new. */
export function markedHeader(original: Message, edited: Message): MarkedField[] {
  const now = edited.headers.named;
  let next = 0;
  const arrived = original.headers.named.map((old) => {
    const field = now[next];
    if (field?.key !== old.key) return marked(old, 'removed');
    next++;
    return field.value === old.value ? marked(field, null) : marked(field, 'changed', old.value);
  });
  return [...arrived, ...now.slice(next).map((field) => marked(field, 'added'))];
}
