/** Far above what filters need: the largest public Sublime rule is a tenth of this. */
export const LONGEST_EXPRESSION = 1_000_000;

/** Brackets inside brackets, and operators applied to operators. Keeps well within the stack. */
export const DEEPEST_NESTING = 200;

export const TOO_DEEP = `the expression is nested more than ${DEEPEST_NESTING} levels deep`;
