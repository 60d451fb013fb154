/** No row here is ever deleted, not even with its message, or a replay would see another past. */
export const HISTORY = `
CREATE TABLE correspondents (
  role        TEXT NOT NULL,    -- sender, reply-to or recipient
  domain      TEXT NOT NULL,    -- before local, so an address is on its domain's page
  local       TEXT NOT NULL,    -- empty in the rows for the domain as a whole
  received_at INTEGER NOT NULL,
  sequence    INTEGER NOT NULL, -- the message's number
  fingerprint INTEGER NOT NULL, -- equal for copies of one message
  PRIMARY KEY (role, domain, local, received_at, sequence)
) STRICT, WITHOUT ROWID;

CREATE TABLE labelled_correspondents (
  role        TEXT NOT NULL,
  domain      TEXT NOT NULL,
  local       TEXT NOT NULL,
  label       TEXT NOT NULL,
  received_at INTEGER NOT NULL,
  sequence    INTEGER NOT NULL, -- a change of label takes a number, as a message does
  withdrawn   INTEGER,          -- the number of the change that ended it
  fingerprint INTEGER NOT NULL,
  message     INTEGER NOT NULL,
  PRIMARY KEY (role, domain, local, label, received_at, sequence)
) STRICT, WITHOUT ROWID;
CREATE INDEX labels_by_message ON labelled_correspondents (message) WHERE withdrawn IS NULL;
`;
