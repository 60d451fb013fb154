/** One folder of a Maildir: its directories, and the names of its files. */
import { existsSync } from 'node:fs';
import { link, rename } from 'node:fs/promises';
import { dirname, join } from 'node:path';
import { hasCode } from '../../system/errors.js';
import { syncPath } from '../../system/sync.js';
import { type Outgoing, sizeOf } from '../outgoing.js';
import { type Access, createFile, ensureDirectory } from './disk.js';
import { Keywords } from './keywords.js';
import type { Placer } from './placer.js';
import { subscribe } from './subscriptions.js';

export interface Marks {
  /** The start of the file's name. */
  readonly name: string;
  /** Maildir's capital letters, in order. */
  readonly flags: string;
  readonly keywords: readonly string[];
  /** In milliseconds, if it was not just now. */
  readonly receivedAt?: number;
}

/** How soon a change of a folder's owner or mode takes effect, in milliseconds. */
const ACCESS_LIFETIME = 10_000;

export class Folder {
  readonly #path: string;
  readonly #keywords: Keywords;
  #prepared: { readonly access: Promise<Access>; readonly until: number } | undefined;
  /** From our making the folder until it is subscribed. A user may then unsubscribe for good. */
  #needsSubscribing = false;

  /** `directory` is empty for the inbox. */
  constructor(
    private readonly maildir: string,
    private readonly directory: string,
    private readonly placer: Placer,
  ) {
    const path = join(maildir, directory);
    this.#path = path;
    this.#keywords = new Keywords(path);
  }

  /** Gives the file's path, once it is safe on disk. */
  async deliver(message: Outgoing, marks: Marks): Promise<string> {
    try {
      return await this.#write(message, marks);
    } catch (error) {
      if (!hasCode(error, 'ENOENT')) throw error;
      // The folder has been deleted or renamed since we made sure of it.
      return this.#write(message, marks);
    }
  }

  async #write(message: Outgoing, marks: Marks): Promise<string> {
    const { flags, keywords, receivedAt } = marks;
    const name = `${marks.name},S=${sizeOf(message)}`;
    const place = flags.includes('S') ? 'cur' : 'new';
    const draft = `${this.#path}/tmp/${name}`;
    try {
      const access = await this.#access();
      const info = flags + (await this.#keywords.letters(keywords, access));
      const path = `${this.#path}/${place}/${name}${info && `:2,${info}`}`;
      await this.placer.place({ draft, path, access, modifiedAt: receivedAt }, message);
      return path;
    } catch (error) {
      this.#prepared = undefined;
      throw error;
    }
  }

  /**
   * Takes a file of another folder, with its flags and keywords. Both paths start at their folder.
   * A copy is a hard link, as Dovecot makes them.
   */
  async adopt(
    source: Folder,
    file: string,
    isCopy: boolean,
    droppedFlags: string,
  ): Promise<string> {
    this.#prepared = existsSync(this.#path) ? this.#prepared : undefined;
    const [stem = '', info] = file.split(':2,');
    const flags = (info ?? '').replace(/./g, (flag) =>
      /[a-z]/.test(flag) || droppedFlags.includes(flag) ? '' : flag,
    );
    const keywords = await source.#keywords.named(info ?? '');
    const letters = await this.#keywords.letters(keywords, await this.#access());
    const adopted = info === undefined ? stem : `${stem}:2,${flags}${letters}`;
    await (isCopy ? link : rename)(join(source.#path, file), join(this.#path, adopted));
    await syncPath(join(this.#path, dirname(adopted)));
    return adopted;
  }

  #access(): Promise<Access> {
    const now = performance.now();
    if (!this.#prepared || now > this.#prepared.until) {
      this.#prepared = { access: this.#prepare(), until: now + ACCESS_LIFETIME };
    }
    return this.#prepared.access;
  }

  async #prepare(): Promise<Access> {
    this.#needsSubscribing ||= this.directory !== '' && !existsSync(this.#path);
    for (const folder of new Set([this.maildir, this.#path])) {
      for (const part of ['cur', 'new', 'tmp']) await ensureDirectory(join(folder, part));
    }
    const access = await ensureDirectory(this.#path);
    if (this.directory === '') return access;
    // Maildir++ marks a folder so, and quotas are then counted in the Maildir above it.
    await createFile(join(this.#path, 'maildirfolder'), [], access).catch((error: unknown) => {
      if (!hasCode(error, 'EEXIST')) throw error;
    });
    if (this.#needsSubscribing) await this.#subscribe();
    return access;
  }

  async #subscribe(): Promise<void> {
    try {
      await subscribe(this.maildir, this.directory, await ensureDirectory(this.maildir));
      this.#needsSubscribing = false;
    } catch {
      // Mail does not wait for this. A later delivery to the folder tries again.
    }
  }
}
