export const OUTBOX = `
CREATE TABLE outbox (
  number          INTEGER PRIMARY KEY AUTOINCREMENT,
  kind            TEXT NOT NULL,
  target          TEXT NOT NULL,
  message         TEXT NOT NULL,
  content         INTEGER REFERENCES contents,
  payload         TEXT NOT NULL,
  created_at      INTEGER NOT NULL,
  retried_at      INTEGER,      -- by "outbox retry", which starts the time for retries anew
  attempts        INTEGER NOT NULL DEFAULT 0,
  next_attempt_at INTEGER,      -- null once it has failed for good
  last_error      TEXT
) STRICT;
CREATE INDEX outbox_by_content ON outbox (content) WHERE content IS NOT NULL;
CREATE INDEX outbox_due ON outbox (kind, target, next_attempt_at);
`;
