/** A choice of stored messages, and the way through it page by page. */
import type { Status } from '../filters/verdict.js';
import type { Label } from './stored-message.js';

export interface Selection {
  /** Only these. No more than a page of them. */
  readonly numbers?: readonly number[];
  /** A message must have each, or a tag below it. */
  readonly tags?: readonly string[];
  readonly identity?: string;
  /** The address in From, or its `@domain`, ignoring case. */
  readonly from?: string;
  /**
   * A message or a copy of it must be in this folder or one below it, ignoring case. As in a delivery,
   * trash is in `Trash`, mail with no folder in `INBOX` or `Sent`, and held mail in none.
   */
  readonly folder?: string;
  /** Milliseconds since the epoch. `since` is included and `until` is not. */
  readonly since?: number;
  readonly until?: number;
  readonly status?: Status;
  /** The name of a filter that matched. */
  readonly filter?: string;
  readonly label?: Label;
  readonly minPriority?: number;
}

/** A message's place in the order of a selection. */
export interface MessageKey {
  readonly receivedAt: number;
  readonly number: number;
}

export interface Page {
  readonly size: number;
  /** The last message of the page before. */
  readonly after?: MessageKey;
  /** The default is newest first. */
  readonly isOldestFirst?: boolean;
}

/** Where a walk through a selection starts, which way it goes, and how far. */
export interface Extent extends Omit<Page, 'size'> {
  readonly limit?: number;
}

const PAGE_SIZE = 2000;

/** The numbers of the selected messages, at most `limit` of them. No page is empty. */
export async function* pagesOf(
  messages: { select(selection: Selection, page: Page): Promise<MessageKey[]> },
  selection: Selection,
  { limit = Infinity, isOldestFirst = false, after }: Extent = {},
): AsyncGenerator<number[]> {
  for (let left = limit; left > 0; left -= PAGE_SIZE) {
    const size = Math.min(left, PAGE_SIZE);
    const keys = await messages.select(selection, { size, after, isOldestFirst });
    if (keys.length > 0) yield keys.map(({ number }) => number);
    if (keys.length < size) return;
    after = keys.at(-1);
  }
}
