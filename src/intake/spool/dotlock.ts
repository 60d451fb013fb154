/** The `.lock` file beside a mailbox, which delivery agents and mail programs respect. */
import { link, lstat, readFile, rm, utimes, writeFile } from 'node:fs/promises';
import { hostname } from 'node:os';
import { hasCode, unlessMissing } from '../../system/errors.js';
import { isRunning } from '../../system/processes.js';

/** Postfix's `stale_lock_time`. */
const STALE_AFTER = 500_000;
/** Well within the two minutes after which Dovecot breaks a lock that does not change. */
const REFRESH_INTERVAL = 30_000;

const signature = (pid: number) => `${pid}\nmailweir@${hostname()}\n`;

/** Gives the function that removes it, or undefined while somebody else has it. */
export async function takeDotlock(mailbox: string): Promise<(() => Promise<void>) | undefined> {
  const path = `${mailbox}.lock`;
  await breakAbandonedDotlock(mailbox);
  // By a link, the lock never exists without its signature.
  const draft = `${path}.mailweir`;
  await rm(draft, { force: true });
  try {
    await writeFile(draft, signature(process.pid), { flag: 'wx' });
    await link(draft, path);
  } catch (error) {
    if (hasCode(error, 'EEXIST')) return undefined;
    throw error;
  } finally {
    await rm(draft, { force: true });
  }
  const refresh = () => void utimes(path, new Date(), new Date()).catch(() => undefined);
  const timer = setInterval(refresh, REFRESH_INTERVAL);
  return () => {
    clearInterval(timer);
    return rm(path, { force: true });
  };
}

export async function breakAbandonedDotlock(mailbox: string): Promise<void> {
  const path = `${mailbox}.lock`;
  if (await isAbandoned(path).catch(unlessMissing)) await rm(path, { force: true });
}

/** A lock that we left in a crash holds up deliveries, so it need not grow old first. */
async function isAbandoned(path: string): Promise<boolean> {
  const stats = await lstat(path);
  if (Date.now() - stats.mtimeMs > STALE_AFTER) return true;
  const content = stats.isFile() ? await readFile(path, 'utf8').catch(() => '') : '';
  const pid = parseInt(content);
  return content === signature(pid) && (pid === process.pid || !isRunning(pid));
}
