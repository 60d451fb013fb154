/** Files and directories that survive a power failure, and that the right people can read. */
import * as fs from 'node:fs';
import { chmod, lchown, mkdir, rename, rm, stat } from 'node:fs/promises';
import { dirname, join } from 'node:path';
import { promisify } from 'node:util';
import { hasCode, unlessMissing } from '../../system/errors.js';
import { syncPath } from '../../system/sync.js';
import { uniqueName } from './names.js';

const writev = promisify(fs.writev);
const fsync = promisify(fs.fsync);

/** Bare descriptors cost the main thread less than the FileHandle of node:fs/promises. */
export const POOLED_CALLS = {
  open: promisify(fs.open) as (path: string, flags: string, mode: number) => Promise<number>,
  write: async (descriptor: number, chunks: readonly Buffer[]) =>
    (await writev(descriptor, chunks)).bytesWritten,
  futimes: promisify(fs.futimes),
  rename,
};

/** These hold the thread until they return. */
export const DIRECT_CALLS = {
  open: fs.openSync,
  write: fs.writevSync,
  futimes: fs.futimesSync,
  rename: fs.renameSync,
};

export type FileCalls = typeof POOLED_CALLS | typeof DIRECT_CALLS;

/** What a directory passes on to all that we make in it. */
export interface Access {
  readonly isSharedWithGroup: boolean;
  /** Set if we are root and the directory is not. */
  readonly owner?: { readonly uid: number; readonly gid: number };
}

const SETGID = 0o2000;
const GROUP_WRITE = 0o020;

function accessOf({ mode, uid, gid }: fs.Stats): Access {
  const isForeign = process.geteuid?.() === 0 && (uid !== 0 || gid !== 0);
  return {
    isSharedWithGroup: (mode & SETGID) !== 0 && (mode & GROUP_WRITE) !== 0,
    owner: isForeign ? { uid, gid } : undefined,
  };
}

class PartialWriteError extends Error {}

/** EDQUOT is left out: it concerns one user, and the disk is sound. */
export const isDiskFailure = (error: unknown): boolean =>
  error instanceof PartialWriteError
    ? !hasCode(error.cause, 'EDQUOT')
    : ['ENOSPC', 'EIO', 'EROFS'].some((code) => hasCode(error, code));

/** For tidying up after a failure, which is what the caller has to report. */
export const discard = (path: string): Promise<void> => rm(path).catch(() => undefined);

/** Makes a file that did not exist, and syncs it. `modifiedAt` is in milliseconds. */
export async function createFile(
  path: string,
  chunks: readonly Buffer[],
  { isSharedWithGroup, owner }: Access,
  modifiedAt?: number,
  { open, write, futimes }: FileCalls = POOLED_CALLS,
): Promise<void> {
  const descriptor = await open(path, 'wx', 0o600);
  try {
    if (owner) fs.fchownSync(descriptor, owner.uid, owner.gid);
    if (isSharedWithGroup) fs.fchmodSync(descriptor, 0o660);
    const bytesWritten = await write(descriptor, chunks);
    // A write that fails after some of its bytes reports those, and no error.
    if (bytesWritten < chunks.reduce((size, { length }) => size + length, 0)) {
      // A further write gives the reason, which tells a full disk from a user's quota.
      const cause = await writev(descriptor, [Buffer.alloc(1)]).catch((error: unknown) => error);
      const reason = cause instanceof Error ? cause.message : 'is the disk full?';
      throw new PartialWriteError(`${path} was written only in part; ${reason}`, { cause });
    }
    if (modifiedAt !== undefined) await futimes(descriptor, modifiedAt / 1000, modifiedAt / 1000);
    await fsync(descriptor);
  } catch (error) {
    await discard(path);
    throw error;
  } finally {
    fs.closeSync(descriptor);
  }
}

/** Puts a synced file in the place of another in one step, by way of the folder's tmp/. */
export async function replaceFile(
  folder: string,
  name: string,
  text: string,
  access: Access,
  modifiedAt?: number,
): Promise<void> {
  const draft = join(folder, 'tmp', uniqueName());
  await createFile(draft, [Buffer.from(text, 'latin1')], access, modifiedAt);
  try {
    await rename(draft, join(folder, name));
  } catch (error) {
    await discard(draft);
    throw error;
  }
}

/** Opens no link and waits for no pipe, either of which a Maildir's owner may have put there. */
export function withPlainFile<Value>(
  path: string,
  flags: number,
  use: (descriptor: number) => Value,
): Value {
  const descriptor = fs.openSync(path, flags | fs.constants.O_NOFOLLOW | fs.constants.O_NONBLOCK);
  try {
    return use(descriptor);
  } finally {
    fs.closeSync(descriptor);
  }
}

/** Callers share one attempt, so that none uses a directory before it is synced and has its owner. */
const beingEnsured = new Map<string, Promise<Access>>();

/** Makes the directory and those above it, as needed. */
export function ensureDirectory(path: string): Promise<Access> {
  const ensuring =
    beingEnsured.get(path) ?? findOrMake(path).finally(() => beingEnsured.delete(path));
  beingEnsured.set(path, ensuring);
  return ensuring;
}

async function findOrMake(path: string): Promise<Access> {
  const found = await stat(path).catch(unlessMissing);
  if (found) return accessOf(found);
  const access = await ensureDirectory(dirname(path));
  const mode = access.isSharedWithGroup ? SETGID | 0o770 : 0o700;
  try {
    await mkdir(path, mode & 0o777);
    if (access.owner) await lchown(path, access.owner.uid, access.owner.gid);
    // Only if the umask took something: systemd's RestrictSUIDSGID forbids this chmod.
    if ((mode & ~(await stat(path)).mode) !== 0) await chmod(path, mode);
  } catch (error) {
    if (!hasCode(error, 'EEXIST')) throw error;
  }
  await syncPath(dirname(path));
  return access;
}
