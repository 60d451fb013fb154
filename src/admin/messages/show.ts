/** One stored message in full: its record, its header with the edits, its text and attachments. */
import { type Change, headerChanges } from '../../filters/explain/changes.js';
import { Message } from '../../message/message.js';
import type { Store } from '../../store/store.js';
import type { StoredMessage } from '../../store/stored-message.js';
import { NotFoundError } from '../errors.js';
import { type Attachment, type Display, displayOf } from './display.js';
import { fileJson, type Files } from './files.js';
import { findMessage, originalOf } from './find.js';
import { messageJson } from './json.js';

export interface Shown extends Omit<Display, 'text'> {
  readonly stored: StoredMessage;
  readonly original: Message;
  /** With the header edits. */
  readonly message: Message;
  readonly edits: readonly Change[];
  readonly text: string | undefined;
}

export async function showMessage(
  store: Store,
  reference: string | number,
  { withText = true } = {},
): Promise<Shown> {
  const stored = await findMessage(store, reference);
  const original = Message.parse(await originalOf(store, stored));
  const message = original.edited(stored.edits);
  const display = await displayOf(message);
  const text = withText ? await display.text() : undefined;
  const edits = headerChanges(original, [], stored.edits);
  return { ...display, stored, original, message, edits, text };
}

export function findAttachment({ stored, attachments }: Shown, number: number): Attachment {
  const attachment = attachments[number - 1];
  if (attachment) return attachment;
  const about = { kind: 'attachment', message: stored.number, number } as const;
  throw new NotFoundError(`message ${stored.number} has no attachment ${number}`, about);
}

export function attachmentJson({ number, name, type, content }: Attachment) {
  return { number, name: name ?? null, type, size: content.length };
}

export function shownJson(
  { stored, edits, attachments, text, problem }: Shown,
  { files, gaps }: Files,
) {
  return {
    ...messageJson(stored),
    edits,
    attachments: attachments.map(attachmentJson),
    files: files.map(fileJson),
    file_problems: gaps,
    text,
    display_problem: problem ?? null,
  };
}
