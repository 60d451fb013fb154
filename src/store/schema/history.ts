/**
 * A `sequence` is a place in the order of all that history has learnt: the number of the last
 * message stored, plus the changes of label until then. No row here is ever deleted, not even with
 * its message, or a replay would see another past.
 */
export const HISTORY = `
CREATE TABLE correspondents (
  role        TEXT NOT NULL,    -- sender, reply-to or recipient
  domain      TEXT NOT NULL,    -- before local, so an address is on its domain's page
  local       TEXT NOT NULL,    -- empty in the rows for the domain as a whole
  received_at INTEGER NOT NULL,
  sequence    INTEGER NOT NULL,
  fingerprint INTEGER NOT NULL, -- equal for copies of one message
  PRIMARY KEY (role, domain, local, received_at, sequence)
) STRICT, WITHOUT ROWID;

CREATE TABLE labelled_correspondents (
  role        TEXT NOT NULL,
  domain      TEXT NOT NULL,
  local       TEXT NOT NULL,
  label       TEXT NOT NULL,
  received_at INTEGER NOT NULL,
  sequence    INTEGER NOT NULL, -- when the label was set
  withdrawn   INTEGER,          -- the sequence at which it was changed or cleared
  fingerprint INTEGER NOT NULL,
  message     INTEGER NOT NULL,
  PRIMARY KEY (role, domain, local, label, received_at, sequence)
) STRICT, WITHOUT ROWID;
CREATE INDEX labels_by_message ON labelled_correspondents (message) WHERE withdrawn IS NULL;

CREATE TABLE label_changes (total INTEGER NOT NULL) STRICT;
INSERT INTO label_changes VALUES (0);
`;
