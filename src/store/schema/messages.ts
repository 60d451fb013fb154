export const MESSAGES = `
CREATE TABLE contents (
  id     INTEGER PRIMARY KEY,
  sha256 BLOB NOT NULL UNIQUE,
  size   INTEGER NOT NULL,
  bytes  BLOB NOT NULL          -- the first MiB; the rest is in content_overflow
) STRICT;

CREATE TABLE content_overflow (
  sha256   BLOB NOT NULL,
  position INTEGER NOT NULL,
  bytes    BLOB NOT NULL,
  UNIQUE (sha256, position)
) STRICT;

CREATE TABLE messages (
  number           INTEGER PRIMARY KEY AUTOINCREMENT,
  id               TEXT NOT NULL UNIQUE,
  content          INTEGER NOT NULL REFERENCES contents,
  size             INTEGER NOT NULL,
  source           TEXT NOT NULL,
  direction        TEXT NOT NULL,
  envelope         TEXT NOT NULL,
  arrival_identity TEXT NOT NULL,
  arrival_tags     TEXT NOT NULL,
  received_at      INTEGER NOT NULL,
  stored_at        INTEGER NOT NULL,
  history_horizon  INTEGER,
  revision         INTEGER NOT NULL REFERENCES revisions,
  identity         TEXT NOT NULL,
  message_id       TEXT,
  sender           TEXT NOT NULL,
  subject          TEXT NOT NULL,
  header_edits     TEXT NOT NULL,
  tags             TEXT NOT NULL,
  priority         INTEGER NOT NULL,
  status           TEXT NOT NULL,
  trashed_at       INTEGER,
  folder           TEXT,
  matched          TEXT NOT NULL,
  failures         TEXT NOT NULL,
  problems         TEXT NOT NULL,
  by_hand          TEXT,
  label            TEXT
) STRICT;
CREATE INDEX messages_by_content ON messages (content);
CREATE INDEX messages_by_date ON messages (received_at);
CREATE INDEX messages_by_identity ON messages (identity, received_at);
CREATE INDEX messages_by_priority ON messages (priority, received_at) WHERE priority <> 0;
CREATE INDEX messages_in_trash ON messages (trashed_at) WHERE trashed_at IS NOT NULL;

CREATE TABLE message_tags (
  tag         TEXT NOT NULL,    -- in lower case
  received_at INTEGER NOT NULL,
  message     INTEGER NOT NULL,
  PRIMARY KEY (tag, received_at, message)
) STRICT, WITHOUT ROWID;

CREATE TABLE filter_stats (
  filter       TEXT PRIMARY KEY,
  hits         INTEGER NOT NULL DEFAULT 0,
  last_hit_at  INTEGER,
  failures     INTEGER NOT NULL DEFAULT 0,
  last_failure TEXT
) STRICT, WITHOUT ROWID;

CREATE TABLE backlog (
  message INTEGER,
  entry   TEXT NOT NULL
) STRICT;

CREATE TABLE spool_receipts (
  receipt   TEXT PRIMARY KEY,
  stored_at INTEGER NOT NULL
) STRICT, WITHOUT ROWID;
`;
