import { trustedResults } from '../../message/authentication.js';
import { parseMailboxes } from '../../message/addresses.js';
import type { Message } from '../../message/message.js';
import type { Scene } from '../scene.js';

/** What the model is read from: the scene's own message, or one that is attached to it. */
export interface Mail {
  readonly message: Message;
  readonly scene: Scene;
  readonly isAttached: boolean;
}

/** From every occurrence of the field. */
export const mailboxesOf = ({ message }: Mail, name: string) =>
  message.headers.all(name).flatMap(({ raw }) => parseMailboxes(raw));

/** The whole header of an attached message is its sender's to write, so none of it is believed. */
export const believedResults = ({ message, scene, isAttached }: Mail) =>
  isAttached ? [] : trustedResults(message.headers, scene.settings.trustedAuthservIds);
