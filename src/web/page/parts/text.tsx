/** What mail says, shown so that it cannot hide or reorder itself or the words around it. */

/** Controls, and the characters that embed, override or isolate a direction (UAX #9). */
const IN_BLOCK = /[\x00-\x08\x0b-\x1f\x7f-\x9f\u2028-\u202e\u2066-\u2069]/g;
/** In a name or a subject, also line breaks, direction marks and spaces of no width. */
const IN_LINE = /[\n\u061c\u200b\u200e\u200f\u2060\ufeff]/g;

function nameOf(character: string): string {
  const code = character.charCodeAt(0).toString(16).toUpperCase();
  return `‹U+${code.padStart(4, '0')}›`;
}

export const inertBlock = (text: string): string =>
  text.replaceAll('\r\n', '\n').replace(IN_BLOCK, nameOf);

export const inertLine = (text: string): string => inertBlock(text).replace(IN_LINE, nameOf);

export const Text = ({ children }: { children: string }) => <bdi>{inertLine(children)}</bdi>;

export const Subject = ({ children }: { children: string }) =>
  children.trim() === '' ? <span class="muted">(no subject)</span> : <Text>{children}</Text>;
