/** Checks, backs up, copies and purges the store. */
import { existsSync } from 'node:fs';
import { resolve } from 'node:path';
import { withoutPassword } from '../config/postgres-url.js';
import type { CopyOptions } from '../store/copy/copy.js';
import { checkStore, copyStore, openStore, storeExists } from '../store/open.js';
import type { Retention } from '../store/records.js';
import type { Store, StoreSettings } from '../store/store.js';
import { ConflictError, NotFoundError } from './errors.js';

/** Opening a missing store creates it, and a backup of that empty store would look like success. */
export async function assertStoreExists(settings: StoreSettings): Promise<void> {
  if (await storeExists(settings)) return;
  const location = withoutPassword(settings.database);
  throw new NotFoundError(`there is no database at ${location}`, { kind: 'database', location });
}

export async function findDamage(settings: StoreSettings) {
  await assertStoreExists(settings);
  const { messages, problems } = await checkStore(settings);
  return { ok: problems.length === 0, messages, problems };
}

/** This holds the thread while it copies, so a daemon must not call it. */
export async function backUp(settings: StoreSettings, path: string, { replace = false } = {}) {
  await assertStoreExists(settings);
  // Before the store is open: its own passing files are not ones that could be replaced.
  if (!replace && existsSync(path)) {
    throw new ConflictError(`${path} already exists`, { kind: 'backup-exists', path });
  }
  // A backup that is made after an install must still serve for going back.
  const store = await openStore(settings, { isForBackup: true });
  try {
    const { size } = await store.maintenance.backUp(path);
    return { file: resolve(path), size };
  } finally {
    await store.close();
  }
}

export type CopyReport = Awaited<ReturnType<typeof copyToPostgres>>;

export async function copyToPostgres(from: StoreSettings, to: StoreSettings, options: CopyOptions) {
  await assertStoreExists(from);
  const { outcome, counts: parts, differences } = await copyStore(from, to, options);
  const ok = outcome === 'finished' || outcome === 'equal';
  return { ok, outcome, from: from.database, to: withoutPassword(to.database), parts, differences };
}

export async function purge(store: Store, retention: Retention, { isDryRun = false } = {}) {
  const { trash, held, mail } = await store.maintenance.purge(retention, { isDryRun });
  return { trash, held, mail, dry_run: isDryRun };
}
