/**
 * Changes to the header. An edit holds the bytes that it writes, so a stored one always gives the
 * same message, however later releases decode or fold.
 */
import { HeaderBlock, HeaderField } from './header-block.js';
import { encodeField, holdsAddresses } from './header-encoding.js';

export type HeaderEdit =
  | { readonly kind: 'add'; readonly name: string; readonly field: string }
  /** `fields` has one entry for each occurrence. */
  | { readonly kind: 'replace'; readonly name: string; readonly fields: readonly string[] }
  | { readonly kind: 'remove'; readonly name: string };

export type SetMode = 'set' | 'append' | 'prepend';

export function addField(name: string, value: string): HeaderEdit {
  return { kind: 'add', name, field: encodeField(name, value) };
}

export const removeField = (name: string): HeaderEdit => ({ kind: 'remove', name });

/** Changes every occurrence, or adds the field if there is none. */
export function setField(
  block: HeaderBlock,
  name: string,
  value: string,
  mode: SetMode,
): HeaderEdit {
  const fields = block.all(name).map((field) => {
    // Decoded, a comma in a name could no longer be told from one between addresses.
    const present = holdsAddresses(name) ? field.raw : field.value;
    const changed = { set: value, append: present + value, prepend: value + present }[mode];
    return encodeField(field.name, changed);
  });
  return fields.length === 0 ? addField(name, value) : { kind: 'replace', name, fields };
}

export function applyEdit(block: HeaderBlock, edit: HeaderEdit, lineEnd: string): HeaderBlock {
  const key = edit.name.toLowerCase();
  const written = (field: string) =>
    new HeaderField(field.slice(0, field.indexOf(':')), `${field}\n`.replaceAll('\n', lineEnd));
  if (edit.kind === 'remove') return new HeaderBlock(block.fields.filter((old) => old.key !== key));
  if (edit.kind === 'add') {
    const terminated = block.fields.map((old) =>
      old.wire.endsWith('\n') ? old : new HeaderField(old.name, old.wire + lineEnd),
    );
    return new HeaderBlock([...terminated, written(edit.field)]);
  }
  let occurrence = 0;
  return new HeaderBlock(
    block.fields.map((old) => {
      const replacement = old.key === key ? edit.fields[occurrence++] : undefined;
      return replacement === undefined ? old : written(replacement);
    }),
  );
}
