/** Failures as the person at the terminal should read them. */
import { getSystemErrorMap } from 'node:util';

/** The command line itself is wrong: exit 2. */
export class UsageError extends Error {
  override readonly name = 'UsageError';
}

const OUR_BUGS = [TypeError, ReferenceError, RangeError];

/** Only a fault of the program gets a stack trace. */
export function describeFailure(error: unknown): string {
  if (!(error instanceof Error)) return `mailweir: ${String(error)}`;
  if (error.name === 'SourceError') return error.message;
  if (OUR_BUGS.some((kind) => error instanceof kind))
    return `mailweir: internal error: ${error.stack ?? ''}`;
  return `mailweir: ${reasonOf(error)}`;
}

export function reasonOf(error: Error): string {
  const { errno, path } = error as NodeJS.ErrnoException;
  const meaning = errno === undefined ? undefined : getSystemErrorMap().get(errno)?.[1];
  return meaning !== undefined && path !== undefined ? `${path}: ${meaning}` : error.message;
}
