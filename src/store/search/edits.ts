/** The header edits that change what a search sees. */
import type { HeaderEdit } from '../../message/header-edit.js';

export const ADDRESS_FIELDS = ['from', 'sender', 'reply-to', 'to', 'cc', 'bcc'];

const SEEN = new RegExp(`^(subject|${ADDRESS_FIELDS.join('|')}|content-.*)$`, 'i');

/** Equal for two lists of edits that give the same bytes the same document. */
export const searchedEdits = (edits: readonly HeaderEdit[]): string =>
  JSON.stringify(edits.filter(({ name }) => SEEN.test(name)));
