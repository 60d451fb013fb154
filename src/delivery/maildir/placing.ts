/** A message's way into a folder: write in tmp/, sync, rename, sync the directory. */
import { dirname } from 'node:path';
import { syncPath } from '../../system/sync.js';
import { type Access, createFile, discard, type FileCalls } from './disk.js';

export interface Placement {
  /** In tmp/. */
  readonly draft: string;
  /** In new/ or cur/. */
  readonly path: string;
  readonly access: Access;
  /** In milliseconds, if it is not to be now. */
  readonly modifiedAt?: number;
}

/** Resolves once the file is safe on disk. If it rejects, no file is left. */
export async function placeFile(
  { draft, path, access, modifiedAt }: Placement,
  chunks: readonly Buffer[],
  calls: FileCalls,
): Promise<void> {
  let file = draft;
  try {
    await createFile(draft, chunks, access, modifiedAt, calls);
    await calls.rename(draft, path);
    file = path;
    await syncShared(dirname(path));
  } catch (error) {
    await discard(file);
    throw error;
  }
}

/** For each directory that is being synced, that sync and the one that will follow it. */
const syncs = new Map<string, { readonly running: Promise<void>; next?: Promise<void> }>();

/** A sync that is running may have missed a caller's rename, so all who come share the next one. */
function syncShared(directory: string): Promise<void> {
  const start = () => {
    const running = syncPath(directory).finally(() => {
      if (!syncs.get(directory)?.next) syncs.delete(directory);
    });
    syncs.set(directory, { running });
    return running;
  };
  const known = syncs.get(directory);
  return known ? (known.next ??= known.running.then(start, start)) : start();
}
