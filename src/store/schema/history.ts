export const HISTORY = `
CREATE TABLE correspondents (
  party       TEXT NOT NULL,    -- an address or @domain, in lower case
  role        TEXT NOT NULL,
  received_at INTEGER NOT NULL,
  message     INTEGER NOT NULL,
  PRIMARY KEY (party, role, received_at, message)
) STRICT, WITHOUT ROWID;
`;
