/** What an index is given of a document, and what it is asked of a query. */

/** Ends each passage, so that no phrase runs from the subject into the text. Every document has it. */
export const BREAK = '¶';
