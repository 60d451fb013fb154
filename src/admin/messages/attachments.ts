/** Saves attachments. The sender chose their names, so no name is trusted. */
import { type FileHandle, open, rm } from 'node:fs/promises';
import { extname, join } from 'node:path';
import { hasCode } from '../../system/errors.js';
import { libmime } from '../../system/libraries.js';
import { ConflictError } from '../errors.js';
import type { Attachment } from './display.js';

/** In bytes. Most file systems allow 255, which leaves room for a number. */
const LONGEST_NAME = 200;
const LONGEST_EXTENSION = 20;
/** Controls, marks that reorder text, and whatever else cannot be seen. */
const INVISIBLE = /[\p{Cc}\p{Cf}\p{Cs}\p{Default_Ignorable_Code_Point}]/gu;
/** What a shell would run or expand, or Windows would refuse. */
const SPECIAL = /[<>:"|?*$`;]/g;

/** A single file name that is not hidden, cannot pass for an option, and looks like what it is. */
export function safeName({ number, name = '', type }: Attachment): string {
  const cleaned = name
    .slice(Math.max(name.lastIndexOf('/'), name.lastIndexOf('\\')) + 1)
    .replace(INVISIBLE, '')
    .replace(SPECIAL, '_')
    .replace(/\s+/g, ' ')
    .replace(/^[ .~-]+/, '')
    .trimEnd();
  if (cleaned === '') return `attachment-${number}.${libmime().detectExtension(type)}`;
  const [stem, extension] = splitName(cleaned);
  const room = new Uint8Array(LONGEST_NAME - Buffer.byteLength(extension));
  return stem.slice(0, new TextEncoder().encodeInto(stem, room).read) + extension;
}

function splitName(name: string): [stem: string, extension: string] {
  const extension = extname(name);
  if (extension.length > LONGEST_EXTENSION) return [name, ''];
  return [name.slice(0, name.length - extension.length), extension];
}

/** Gives the path. If the safe name is taken, the attachment's number is added to it. */
export async function saveInDirectory(attachment: Attachment, directory: string): Promise<string> {
  const [stem, extension] = splitName(safeName(attachment));
  for (let attempt = 0; ; attempt++) {
    const suffix = ['', `-${attachment.number}`][attempt] ?? `-${attachment.number}-${attempt}`;
    const path = join(directory, stem + suffix + extension);
    if (await createFile(path, attachment.content)) return path;
  }
}

/** Gives the path. Throws a ConflictError if anything is there already. */
export async function saveAs({ content }: Attachment, path: string): Promise<string> {
  if (await createFile(path, content)) return path;
  throw new ConflictError(`${path} already exists`, { kind: 'file-exists', path });
}

/** False if the path is taken, even by a link that leads nowhere. A failure leaves no file. */
async function createFile(path: string, content: Buffer): Promise<boolean> {
  let file: FileHandle;
  try {
    file = await open(path, 'wx', 0o600);
  } catch (error) {
    if (hasCode(error, 'EEXIST')) return false;
    throw error;
  }
  try {
    await file.writeFile(content);
  } catch (error) {
    await rm(path);
    throw error;
  } finally {
    await file.close();
  }
  return true;
}
