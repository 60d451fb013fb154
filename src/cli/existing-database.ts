import { existsSync } from 'node:fs';

/** Opening the store would create it, and a backup of the wrong, empty database looks like success. */
export function existingDatabase(path: string): string {
  if (!existsSync(path)) throw new Error(`there is no database at ${path}`);
  return path;
}
