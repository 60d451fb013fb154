export const REVISIONS = `
CREATE TABLE revisions (
  number     INTEGER PRIMARY KEY,
  created_at INTEGER NOT NULL,
  author     TEXT NOT NULL,
  cause      TEXT NOT NULL,
  digest     BLOB NOT NULL,
  is_valid   INTEGER NOT NULL
) STRICT;

CREATE TABLE filter_sources (
  sha256 BLOB PRIMARY KEY,
  bytes  BLOB NOT NULL
) STRICT;

CREATE TABLE revision_files (
  revision INTEGER NOT NULL REFERENCES revisions,
  path     TEXT NOT NULL,
  sha256   BLOB NOT NULL REFERENCES filter_sources,
  PRIMARY KEY (revision, path)
) STRICT, WITHOUT ROWID;
`;
