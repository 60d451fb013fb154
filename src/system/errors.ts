/** Reading what was thrown, above all by system calls. */

export const hasCode = (error: unknown, code: string): boolean =>
  (error as NodeJS.ErrnoException).code === code;

/** For `catch`, where a file may have been taken away meanwhile. */
export function unlessMissing(error: unknown): undefined {
  if (!hasCode(error, 'ENOENT')) throw error;
}

export const describeError = (error: unknown): string =>
  error instanceof Error ? error.message : String(error);
