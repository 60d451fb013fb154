/** A Maildir that is emptied as it is read. */
import { createHash } from 'node:crypto';
import { mkdirSync, watch } from 'node:fs';
import { readdir, readFile, rm } from 'node:fs/promises';
import { join } from 'node:path';
import type { Intake, Receiver, ReportTrouble } from './receiver.js';

/** Events can be missed, and a deferred file brings none. */
const SCAN_INTERVAL = 5000;
const FILES_AT_ONCE = 16;

export function startMaildirSpool(
  maildir: string,
  identity: string | undefined,
  receiver: Receiver,
  report: ReportTrouble,
): Intake {
  const directory = join(maildir, 'new');
  let scanning: Promise<void> | undefined;
  let isWanted = false;
  let isStopping = false;

  async function take(name: string) {
    const path = join(directory, name);
    const bytes = await readFile(path);
    const receipt = createHash('sha256').update(`${path}\0`).update(bytes).digest('hex');
    const [answer] = await receiver.receive({
      bytes,
      source: 'spool',
      direction: 'in',
      identity,
      receipt,
    });
    if (answer?.outcome === 'accept') await rm(path);
  }

  async function scan() {
    const names = (await readdir(directory)).filter((name) => !name.startsWith('.')).sort();
    while (names.length > 0 && !isStopping) {
      const batch = names.splice(0, FILES_AT_ONCE);
      await Promise.all(
        batch.map((name) =>
          take(name).catch((error: unknown) => report(join(directory, name), error)),
        ),
      );
    }
  }

  function request() {
    isWanted = true;
    scanning ??= (async () => {
      while (isWanted && !isStopping) {
        isWanted = false;
        await scan().catch((error: unknown) => report(directory, error));
      }
      scanning = undefined;
    })();
  }

  for (const name of ['cur', 'new', 'tmp'])
    mkdirSync(join(maildir, name), { recursive: true, mode: 0o700 });
  const watcher = watch(directory, request).on('error', (error) => report(directory, error));
  const timer = setInterval(request, SCAN_INTERVAL);
  request();
  return {
    async stop() {
      isStopping = true;
      watcher.close();
      clearInterval(timer);
      await scanning;
    },
  };
}
