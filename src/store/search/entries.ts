/** The SQL on `search_entries` that every store has in common. */

/** Each message up to this one has an entry. None can come below it: numbers are committed in order. */
export const LAST_ENTERED = '(SELECT coalesce(max(message), 0) FROM search_entries)';

export const COUNT_UNINDEXED = `
  SELECT (SELECT count(*) FROM search_entries WHERE document IS NULL)
       + (SELECT count(*) FROM messages WHERE number > ${LAST_ENTERED}) AS count`;

/** Each query gives a sentence for each fault that it finds. */
export const ENTRY_CHECKS = [
  `SELECT format('message %s is missing from the search index', number) FROM messages
   WHERE number < ${LAST_ENTERED} AND NOT EXISTS (SELECT 1 FROM search_entries WHERE message = number)`,
  `SELECT format('the search index lists message %s, which is not stored or has another date', message)
   FROM search_entries AS entry
   WHERE NOT EXISTS (SELECT 1 FROM messages WHERE number = message AND received_at = entry.received_at)`,
  `SELECT format('the words of message %s are missing from the search index', message)
   FROM search_entries
   WHERE document IS NOT NULL AND NOT EXISTS (SELECT 1 FROM search_documents WHERE id = document)`,
];
