import { indexMessages } from '../../dist/admin/messages/search-index.js';
import { pagesFound } from '../../dist/store/search/search.js';

/** The numbers of the messages that are found, newest first. */
export async function search(store, text, { limit, isOldestFirst, ...selection } = {}) {
  const numbers = [];
  for await (const page of pagesFound(store, selection, text, { limit, isOldestFirst }))
    numbers.push(...page);
  return numbers;
}

/** Gives the numbers of the messages that could not be read. */
export async function indexAll(store) {
  const damaged = [];
  const unreadable = (number) => damaged.push(number);
  await indexMessages(store, Infinity, { progress() {}, unreadable });
  return damaged;
}
