/** Chooses stored messages, and goes through them a page at a time. */
import type { Config } from '../../config/schema.js';
import type { Diagnostic } from '../../source/diagnostic.js';
import { type MessageKey, pagesOf, type Selection } from '../../store/selection.js';
import type { Store } from '../../store/store.js';
import type { StoredMessage } from '../../store/stored-message.js';
import { parseMoment } from '../moment.js';
import { findMessage } from './find.js';
import type { Where, WhereText } from './where.js';

/** A message must meet all that is given. */
export interface MessageQuery extends Omit<Selection, 'numbers' | 'since' | 'until'> {
  /** A date, a time, or a duration ago. */
  readonly since?: string;
  readonly until?: string;
  /** Words, "phrases" and -exclusions. Any text will do; one without a word finds nothing. */
  readonly search?: string;
  readonly where?: WhereText;
  /** Only the newest so many. */
  readonly limit?: number;
  /** The last message of the page before, for a list that is read newest first. */
  readonly after?: MessageKey;
}

export interface Search {
  /** Called for each candidate, chosen or not. */
  readonly examined?: () => void;
  /** `where` failed on this message, which is left out. */
  readonly failed: (message: StoredMessage, error: unknown) => void;
}

/** Nothing is read until it is asked for, and each call reads the store again. */
export interface Chosen {
  /** On the `where` expression. */
  readonly warnings: readonly Diagnostic[];
  /** The expression may well choose far more than was meant. */
  readonly isUnsafe: boolean;
  /** The most messages that a search will examine. This reads all of their numbers. */
  countCandidates(): Promise<number>;
  /** Their numbers, newest first. */
  pages(search: Search): AsyncIterable<readonly number[]> | Iterable<readonly number[]>;
  /** Newest first by default. */
  messages(
    search: Search,
    order?: { readonly isOldestFirst: boolean },
  ): AsyncIterable<StoredMessage>;
}

/** Without empty levels, or blanks around one. */
export const tidyFolder = (written: string): string =>
  written
    .split('/')
    .map((level) => level.trim())
    .filter(Boolean)
    .join('/');

/** By id or number. Throws if one of them does not exist. */
export async function namedMessages(store: Store, references: readonly string[]): Promise<Chosen> {
  const named = await Promise.all(references.map((one) => findMessage(store, one)));
  named.sort((a, b) => b.context.now - a.context.now || b.number - a.number);
  const numbers = [...new Set(named.map(({ number }) => number))];
  return {
    warnings: [],
    isUnsafe: false,
    countCandidates: () => Promise.resolve(numbers.length),
    pages: () => [numbers],
    messages: (search, order) =>
      readPages(store, [order?.isOldestFirst ? numbers.toReversed() : numbers], search),
  };
}

/** Throws for a time or an expression that cannot be read. */
export async function selectMessages(
  config: Config,
  store: Store,
  { since, until, search, where, limit, after, ...rest }: MessageQuery,
): Promise<Chosen> {
  const momentOf = async (written?: string) =>
    written === undefined ? undefined : parseMoment(written, config.timezone);
  const selection = { ...rest, since: await momentOf(since), until: await momentOf(until) };
  // Most selections have no expression, and should not wait for the language to load.
  const test = where && (await (await import('./where.js')).compileWhere(where, config, store));
  return new Selected(store, selection, search, test, limit, after);
}

export async function numbersOf(chosen: Chosen, search: Search): Promise<number[]> {
  const numbers: number[] = [];
  for await (const page of chosen.pages(search)) for (const number of page) numbers.push(number);
  return numbers;
}

const FOUND_PER_PAGE = 500;

class Selected implements Chosen {
  constructor(
    private readonly store: Store,
    private readonly selection: Selection,
    private readonly words: string | undefined,
    private readonly where: Where | undefined,
    private readonly limit = Infinity,
    private readonly after?: MessageKey,
  ) {}

  get warnings(): readonly Diagnostic[] {
    return this.where?.warnings ?? [];
  }

  get isUnsafe(): boolean {
    return this.where?.isUnsafe ?? false;
  }

  async countCandidates(): Promise<number> {
    let count = 0;
    for await (const page of this.#candidates(false)) count += page.length;
    return count;
  }

  async *pages(search: Search): AsyncGenerator<readonly number[]> {
    if (!this.where) return yield* this.#candidates(false);
    const page: number[] = [];
    for await (const { number } of this.messages(search)) {
      if (page.push(number) === FOUND_PER_PAGE) yield page.splice(0);
    }
    if (page.length > 0) yield page;
  }

  async *messages(
    search: Search,
    { isOldestFirst } = { isOldestFirst: false },
  ): AsyncGenerator<StoredMessage> {
    const { store, where, limit } = this;
    if (limit === 0) return;
    if (isOldestFirst && limit < Infinity) {
      // The limit keeps the newest, so they must all be found before the oldest of them is known.
      const numbers = (await numbersOf(this, search)).reverse();
      return yield* readPages(store, [numbers], where ? {} : search);
    }
    let found = 0;
    for await (const stored of readPages(store, this.#candidates(isOldestFirst), search)) {
      const holds = await where
        ?.holds(stored)
        .catch((error: unknown) => search.failed(stored, error));
      if (where && !holds) continue;
      yield stored;
      if (++found === limit) return;
    }
  }

  async *#candidates(isOldestFirst: boolean): AsyncGenerator<number[], void> {
    const { messages } = this.store;
    let { selection } = this;
    if (isOldestFirst) {
      // Stop at the message that is newest now, or a busy daemon could keep the walk from ending.
      const [newest] = await messages.select(selection, { size: 1 });
      if (!newest) return;
      selection = { ...selection, until: newest.receivedAt + 1 };
    }
    const extent = { limit: this.where ? Infinity : this.limit, isOldestFirst, after: this.after };
    if (this.words === undefined) yield* pagesOf(messages, selection, extent);
    else {
      const { pagesFound } = await import('../../store/search/search.js');
      yield* pagesFound(this.store, selection, this.words, extent);
    }
  }
}

async function* readPages(
  store: Store,
  pages: ReturnType<Chosen['pages']>,
  { examined }: Pick<Search, 'examined'>,
): AsyncGenerator<StoredMessage, void> {
  for await (const page of pages) {
    for await (const stored of store.messages.each(page)) {
      examined?.();
      yield stored;
    }
  }
}
