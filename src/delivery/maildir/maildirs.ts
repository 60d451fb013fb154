/** Delivery to Maildir++: what a verdict means for the folder, the flags and the keywords. */
import { stat, unlink } from 'node:fs/promises';
import { join } from 'node:path';
import type { Verdict } from '../../filters/verdict.js';
import type { Direction } from '../../message/envelope.js';
import { type Outgoing, sizeOf } from '../outgoing.js';
import { Folder, type Marks } from './folder.js';
import { foldersOf, type Step } from './folder-choice.js';
import { folderDirectory, keywordOf, uniqueName } from './names.js';
import { Placer } from './placer.js';
import { Quota } from './quota.js';

/** Maildir has no flag for it. */
const ARCHIVED = '$Archived';
const MOST_REMEMBERED = 5000;

export interface Placing {
  readonly direction: Direction;
  /** In milliseconds, if it was not just now. */
  readonly receivedAt?: number;
  /** Of the files, if not a new one. */
  readonly name?: string;
  /** If not all that the verdict names. */
  readonly folders?: readonly string[];
}

export class Maildirs {
  readonly #placer = new Placer();
  readonly #directories = new Map<string, string>();
  readonly #folders = new Map<string, Folder>();
  readonly #quotas = new Map<string, Quota>();

  /** Files count towards a Maildir's quota whether or not it is enforced. */
  constructor(private readonly options: { readonly enforcesQuota?: boolean } = {}) {}

  /** Writes a file for each folder or none, and gives their paths once they are safe on disk. */
  async deliver(
    maildir: string,
    message: Outgoing,
    verdict: Pick<Verdict, 'status' | 'folder' | 'copies' | 'tags'>,
    {
      direction,
      receivedAt,
      name = uniqueName(),
      folders = foldersOf(verdict, direction),
    }: Placing,
  ): Promise<string[]> {
    const { status, tags } = verdict;
    const marks = {
      name,
      flags: (status.includes('flagged') ? 'F' : '') + (status.includes('read') ? 'S' : ''),
      keywords: [...tags.map(keywordOf), ...(status.includes('archived') ? [ARCHIVED] : [])],
      receivedAt,
    };
    const paths: string[] = [];
    try {
      for (const folder of folders) paths.push(await this.#write(maildir, folder, message, marks));
    } catch (error) {
      await this.withdraw(maildir, paths, sizeOf(message));
      throw error;
    }
    return paths;
  }

  /** Never rejects. A file that a mail client has already moved stays, and stays counted. */
  async withdraw(maildir: string, paths: readonly string[], size: number): Promise<void> {
    for (const path of paths) {
      await unlink(path).then(
        () => this.#quota(maildir).record(-size, -1),
        () => undefined,
      );
    }
  }

  /** Moves or copies a file. It is named, and its new name is given, from its folder on. */
  async transfer(
    maildir: string,
    file: string,
    { from, to, isCopy }: Step,
    droppedFlags: string,
  ): Promise<string> {
    const size = isCopy ? (await stat(join(maildir, folderDirectory(from), file))).size : 0;
    const source = this.#folder(maildir, from);
    const target = this.#folder(maildir, to);
    const adopted = await target.adopt(source, file, isCopy, droppedFlags);
    if (isCopy) this.#quota(maildir).record(size, 1);
    return adopted;
  }

  async #write(maildir: string, folder: string, message: Outgoing, marks: Marks): Promise<string> {
    const write = () => this.#folder(maildir, folder).deliver(message, marks);
    const quota = this.#quota(maildir);
    if (this.options.enforcesQuota) return quota.admit(sizeOf(message), write);
    const path = await write();
    quota.record(sizeOf(message), 1);
    return path;
  }

  #folder(maildir: string, folder: string): Folder {
    const directory = remembered(this.#directories, folder, () => folderDirectory(folder));
    const make = () => new Folder(maildir, directory, this.#placer);
    return remembered(this.#folders, `${maildir}/${directory}`, make);
  }

  #quota(maildir: string): Quota {
    return remembered(this.#quotas, maildir, () => new Quota(maildir));
  }
}

function remembered<Value>(known: Map<string, Value>, key: string, make: () => Value): Value {
  if (known.size > MOST_REMEMBERED) known.clear();
  const value = known.get(key) ?? make();
  known.set(key, value);
  return value;
}
