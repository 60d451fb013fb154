/**
 * A document is all that a search sees of a message: its words in order, each between blanks. It
 * alone decides whether a message is found. An index only tells which documents are worth a look.
 */
import { parseAddresses } from '../../message/addresses.js';
import { spellingsOf } from '../../message/canonical-address.js';
import type { HeaderField } from '../../message/header-block.js';
import type { HeaderEdit } from '../../message/header-edit.js';
import { Message } from '../../message/message.js';
import { Problems } from '../../message/problems.js';
import { ADDRESS_FIELDS } from './edits.js';
import { BREAK } from './terms.js';
import { wordsIn } from './words.js';

export function documentOf(texts: readonly string[]): string {
  const passages = new Set(texts.map((text) => wordsIn(text).join(' ')));
  passages.delete('');
  return ` ${BREAK} ${[...passages].map((passage) => `${passage} ${BREAK} `).join('')}`;
}

export function readDocument(bytes: Buffer, edits: readonly HeaderEdit[]): string {
  const { headers, reading } = Message.parse(bytes).edited(edits);
  const problems = new Problems();
  return documentOf([
    ...headers.all('subject').map(({ value }) => value),
    ...ADDRESS_FIELDS.flatMap((name) => headers.all(name)).flatMap(namesAndAddresses),
    ...reading.carriedFiles(problems).map(({ fileName }) => fileName ?? ''),
    ...reading.everyText(problems),
  ]);
}

/** An international domain is found by either of its spellings. */
function namesAndAddresses({ raw, value }: HeaderField): string[] {
  if (!/xn--|[^\0-\x7f]/i.test(raw)) return [value];
  return [value, ...parseAddresses(raw).flatMap(({ address }) => spellingsOf(address))];
}
