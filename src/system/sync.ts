import * as fs from 'node:fs';
import { promisify } from 'node:util';

// Bare descriptors cost the main thread less than the FileHandle of node:fs/promises.
const open = promisify(fs.open);
const fsync = promisify(fs.fsync);
const close = promisify(fs.close);

/** Puts a file's bytes, or a directory's names, safely on disk. */
export async function syncPath(path: string): Promise<void> {
  const descriptor = await open(path, 'r');
  await fsync(descriptor).finally(() => close(descriptor));
}

export function syncPathNow(path: string): void {
  const descriptor = fs.openSync(path, 'r');
  try {
    fs.fsyncSync(descriptor);
  } finally {
    fs.closeSync(descriptor);
  }
}
