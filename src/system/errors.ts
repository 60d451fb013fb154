/** Reading what was thrown, above all by system calls. */

export const hasCode = (error: unknown, code: string): boolean =>
  (error as NodeJS.ErrnoException).code === code;

/** For `catch`, where a file may have been taken away meanwhile. */
export function unlessMissing(error: unknown): undefined {
  if (!hasCode(error, 'ENOENT')) throw error;
}

/** When every address of a host fails, Node throws an AggregateError that has no message. */
export const firstCause = (error: unknown): unknown =>
  error instanceof AggregateError ? error.errors[0] : error;

export const describeError = (error: unknown): string =>
  error instanceof Error ? error.message : String(error);
