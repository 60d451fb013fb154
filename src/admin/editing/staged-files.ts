/** Writes changes to the filter directory so that no reader finds a valid set that is half made. */
import { randomUUID } from 'node:crypto';
import * as fs from 'node:fs';
import { dirname, join } from 'node:path';
import { syncPathNow } from '../../system/sync.js';
import { UNFINISHED_EDIT } from '../../filters/load/filter-format.js';
import type { FileChange } from './file-changes.js';

/** Without a temporary file, the target is to be removed. */
interface Step {
  readonly target: string;
  readonly temporary?: string;
}

/** `stage` does all that is likely to fail, as on a full disk, before any filter file changes. */
export class StagedFiles {
  /** Each round of steps is synced to disk before the next begins. */
  readonly #rounds: Step[][] = [];
  readonly #temporaries: string[] = [];

  constructor(private readonly directory: string) {}

  /** `remedy` is what an administrator reads if the edit is cut short. */
  stage(changes: readonly FileChange[], remedy: string): void {
    const steps = changes
      .filter(({ path }) => changes.length === 1 || path !== UNFINISHED_EDIT)
      .map(({ path, after }) => this.#prepare(path, after));
    if (changes.length === 1) {
      this.#rounds.push(steps);
      return;
    }
    const marker = this.#prepare(UNFINISHED_EDIT, Buffer.from(`${remedy}\n`));
    this.#rounds.push([marker], steps, [{ target: marker.target }]);
  }

  commit(): void {
    for (const steps of this.#rounds) {
      for (const { target, temporary } of steps) {
        if (temporary === undefined) fs.unlinkSync(target);
        else fs.renameSync(temporary, target);
      }
      new Set(steps.map(({ target }) => dirname(target))).forEach(syncPathNow);
    }
  }

  /** Removes what was staged and not committed. */
  discard(): void {
    for (const path of this.#temporaries.filter(fs.existsSync)) fs.unlinkSync(path);
  }

  #prepare(path: string, bytes: Buffer | undefined): Step {
    const named = join(this.directory, path);
    const exists = fs.existsSync(named);
    // Writing follows a symbolic link. Removing takes away the link, and leaves its target.
    const target = exists && bytes ? fs.realpathSync(named) : named;
    makeDirectory(dirname(target));
    fs.accessSync(dirname(target), fs.constants.W_OK);
    if (!bytes) return { target };
    if (exists) fs.accessSync(target, fs.constants.W_OK);

    const model = fs.statSync(exists ? target : dirname(target));
    // Hidden, so that it is never taken for a filter file.
    const temporary = join(dirname(target), `.mailweir-${randomUUID()}`);
    this.#temporaries.push(temporary);
    fs.writeFileSync(temporary, bytes, { flag: 'wx', mode: 0o600 });
    imitate(temporary, model, model.mode & (exists ? 0o7777 : 0o664));
    syncPathNow(temporary);
    return { target, temporary };
  }
}

function makeDirectory(path: string): void {
  if (fs.existsSync(path)) return;
  const parent = dirname(path);
  makeDirectory(parent);
  fs.mkdirSync(path);
  const model = fs.statSync(parent);
  imitate(path, model, model.mode & 0o2775);
  syncPathNow(parent);
}

/** Only root can give a file away. Anyone else can still keep its group, if they are in it. */
function imitate(path: string, { uid, gid }: fs.Stats, mode: number): void {
  const made = fs.statSync(path);
  // The shipped unit forbids chown, even one that would change nothing.
  if (process.geteuid?.() === 0 && made.uid !== uid) fs.chownSync(path, uid, gid);
  else if (made.gid !== gid && mayGiveTo(gid)) fs.chownSync(path, -1, gid);
  fs.chmodSync(path, mode);
}

const mayGiveTo = (gid: number) => process.geteuid?.() === 0 || process.getgroups?.().includes(gid);
