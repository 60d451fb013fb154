/** What `db check` asks of the search index. FTS5's own structure is part of the integrity check. */
import { ENTRY_CHECKS } from '../../search/entries.js';
import { BREAK } from '../../search/terms.js';

const IN_FTS5 = `(SELECT rowid AS id FROM search_words('"${BREAK}"'))`;
const DISCARDED = '(SELECT document FROM search_discards)';

export const SEARCH_CHECKS = [
  ...ENTRY_CHECKS,
  `SELECT format('document %d of the search index belongs to no message', id) FROM search_documents
   WHERE NOT EXISTS (SELECT 1 FROM search_entries WHERE document = id) AND id NOT IN ${DISCARDED}`,
  `SELECT format('document %d of the search index cannot be found by its words', id)
   FROM search_documents WHERE id NOT IN ${IN_FTS5}`,
  `SELECT format('the search index has words of document %d, which is not stored', id)
   FROM ${IN_FTS5} WHERE id NOT IN (SELECT id FROM search_documents)`,
].map((query) => ['search', query] as const);
