/** The messages before and after one, in the list that it was opened from. */
import { call } from '../api/client.js';
import type { Message } from '../api/types.js';
import type { Selection } from '../messages/selection.js';
import { link } from '../state/route.js';

export interface Neighbour {
  readonly message: Message;
  /** Of its page of the list. */
  readonly cursor: string | undefined;
}

/** The page of the list, and the first of the next page. */
export async function findNeighbours(
  selection: Selection,
  signal?: AbortSignal,
): Promise<Neighbour[]> {
  const { messages, next } = await call('listMessages', selection, signal);
  const page = messages.map((message) => ({ message, cursor: selection.cursor }));
  if (next === null) return page;
  const beyond = await call('listMessages', { ...selection, cursor: next, limit: 1 }, signal);
  return [...page, ...beyond.messages.map((message) => ({ message, cursor: next }))];
}

const compare = (one: Message, other: Message) =>
  Date.parse(one.received_at) - Date.parse(other.received_at) || one.number - other.number;

/** By the order of the list, since a message that was released or untagged is no longer in it. */
export function linksAround(
  message: Message,
  neighbours: readonly Neighbour[],
  selection: Selection,
  tab: string | null,
) {
  const linkTo = (neighbour: Neighbour | undefined) =>
    neighbour &&
    link(['messages', neighbour.message.number], { ...selection, cursor: neighbour.cursor, tab });
  // A shared link can name a message far beyond the page, of whose neighbours nothing is known.
  const last = neighbours.at(-1);
  if (last && last.cursor !== selection.cursor && compare(message, last.message) < 0) return {};
  return {
    newer: linkTo(neighbours.findLast((one) => compare(one.message, message) > 0)),
    older: linkTo(neighbours.find((one) => compare(one.message, message) < 0)),
  };
}
