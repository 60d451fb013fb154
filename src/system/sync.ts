import * as fs from 'node:fs';
import { promisify } from 'node:util';

const fsync = promisify(fs.fsync);

/** Puts a file's bytes, or a directory's names, safely on disk. */
export async function syncPath(path: string): Promise<void> {
  // A trip to the thread pool costs more than a call that does not wait for the disk.
  const descriptor = fs.openSync(path, 'r');
  await fsync(descriptor).finally(() => fs.closeSync(descriptor));
}

export function syncPathNow(path: string): void {
  const descriptor = fs.openSync(path, 'r');
  try {
    fs.fsyncSync(descriptor);
  } finally {
    fs.closeSync(descriptor);
  }
}
