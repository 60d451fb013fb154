/** The advisory locks, as the arguments of `pg_advisory_lock` and its kin. */
const OURS = Buffer.from('Weir').readInt32BE();

export const LOCKS = {
  migration: `${OURS}, 1`,
  /** From taking a number for a message or label until the commit. */
  numbers: `${OURS}, 2`,
  revisions: `${OURS}, 3`,
  edit: `${OURS}, 4`,
  purge: `${OURS}, 5`,
  counts: `${OURS}, 6`,
  /** From changing the entries of the search index until the commit. */
  search: `${OURS}, 7`,
};
