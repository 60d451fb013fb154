/** Delivery to Maildir++: what a verdict means for the folder, the flags and the keywords. */
import type { Verdict } from '../../filters/verdict.js';
import type { Direction } from '../../message/envelope.js';
import type { Outgoing } from '../outgoing.js';
import { Folder } from './folder.js';
import { folderDirectory, keywordOf } from './names.js';

const USUAL_FOLDERS = { in: 'INBOX', out: 'Sent' };
/** Maildir has no flag for it. */
const ARCHIVED = '$Archived';
const MOST_REMEMBERED = 5000;

export class Maildirs {
  readonly #folders = new Map<string, Folder>();

  /** Gives the file's path, once it is safe on disk. */
  deliver(
    maildir: string,
    message: Outgoing,
    { status, folder, tags }: Verdict,
    { direction, receivedAt }: { readonly direction: Direction; readonly receivedAt?: number },
  ): Promise<string> {
    const name = status.includes('trashed') ? 'Trash' : (folder ?? USUAL_FOLDERS[direction]);
    return this.#folder(maildir, folderDirectory(name)).deliver(message, {
      flags: (status.includes('flagged') ? 'F' : '') + (status.includes('read') ? 'S' : ''),
      keywords: [...tags.map(keywordOf), ...(status.includes('archived') ? [ARCHIVED] : [])],
      receivedAt,
    });
  }

  #folder(maildir: string, directory: string): Folder {
    const path = `${maildir}/${directory}`;
    if (this.#folders.size > MOST_REMEMBERED) this.#folders.clear();
    const folder = this.#folders.get(path) ?? new Folder(maildir, directory);
    this.#folders.set(path, folder);
    return folder;
  }
}
