/** Takes schema 1 to 2. docs/schema.md describes the result. */
export const SCHEMA_2 = `
CREATE TABLE long_values (
  id     INTEGER PRIMARY KEY,
  sha256 BLOB NOT NULL UNIQUE,
  json   TEXT NOT NULL
) STRICT;

ALTER TABLE messages ADD COLUMN long_envelope INTEGER REFERENCES long_values;
ALTER TABLE messages ADD COLUMN long_edits INTEGER REFERENCES long_values;
CREATE INDEX messages_by_long_envelope ON messages (long_envelope) WHERE long_envelope IS NOT NULL;
CREATE INDEX messages_by_long_edits ON messages (long_edits) WHERE long_edits IS NOT NULL;

ALTER TABLE messages ADD COLUMN copies TEXT NOT NULL DEFAULT '[]';
ALTER TABLE messages ADD COLUMN hold TEXT;
ALTER TABLE messages ADD COLUMN held_at INTEGER;
CREATE INDEX messages_on_hold ON messages (held_at) WHERE held_at IS NOT NULL;

ALTER TABLE messages ADD COLUMN delivery TEXT;
ALTER TABLE messages ADD COLUMN host TEXT;

-- An id is never used again: FTS5 may still hold the words of a deleted document under it.
CREATE TABLE search_documents (
  id      INTEGER PRIMARY KEY AUTOINCREMENT,
  is_long INTEGER NOT NULL,
  words   TEXT NOT NULL
) STRICT;

CREATE VIRTUAL TABLE search_words USING fts5 (words, content = '', columnsize = 0, tokenize = ascii);

CREATE TABLE search_entries (
  message     INTEGER PRIMARY KEY,
  received_at INTEGER NOT NULL,
  document    INTEGER
) STRICT;
CREATE INDEX search_entries_by_document ON search_entries (document, received_at);

CREATE TABLE search_discards (document INTEGER PRIMARY KEY) STRICT;

-- Schema 1 has a next hop's refusal only among the problems. Trash is never relayed, so a message
-- that is both refused and trashed is in the trash because of the refusal.
UPDATE messages SET delivery = json_object(
    'status', json(iif(trashed_at IS NULL, '[]', '["trashed"]')),
    'problems', (SELECT json_group_array(value) FROM json_each(problems)
                 WHERE value LIKE 'the next hop refused %'))
  WHERE problems LIKE '%"the next hop refused %' AND json_valid(problems);
`;
