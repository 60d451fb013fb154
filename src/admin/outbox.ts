/** The redirects, releases and webhooks that wait to be sent, or have failed for good. */
import type { OutboxEntry } from '../store/records.js';
import type { Store } from '../store/store.js';
import { NotFoundError } from './errors.js';

export type OutboxChoice = 'all' | 'failed' | readonly number[];

export const hasFailed = ({ nextAttemptAt }: OutboxEntry) => nextAttemptAt === null;

export const entryJson = (entry: OutboxEntry) => ({
  id: entry.number,
  kind: entry.kind,
  target: entry.target,
  message: entry.message,
  host: entry.host ?? null,
  state: hasFailed(entry) ? ('failed' as const) : ('pending' as const),
  created_at: new Date(entry.createdAt).toISOString(),
  attempts: entry.attempts,
  next_attempt_at:
    entry.nextAttemptAt === null ? null : new Date(entry.nextAttemptAt).toISOString(),
  last_error: entry.lastError,
});

/** Oldest first. Throws if an entry that is named does not exist. */
export async function listOutbox(store: Store, choice: OutboxChoice): Promise<OutboxEntry[]> {
  const entries = await store.outbox.list();
  if (choice === 'all') return entries;
  if (choice === 'failed') return entries.filter(hasFailed);
  const named = entries.filter(({ number }) => choice.includes(number));
  const number = choice.find((wanted) => !named.some((entry) => entry.number === wanted));
  if (number === undefined) return named;
  throw new NotFoundError(`there is no entry ${number}`, { kind: 'outbox-entry', number });
}

const numbersOf = async (store: Store, choice: OutboxChoice) =>
  (await listOutbox(store, choice)).map(({ number }) => number);

/** Makes the entries due now. The daemon sends them: with `isHere` this host's, if they were for another. */
export async function retryEntries(store: Store, choice: OutboxChoice, { isHere = false } = {}) {
  const numbers = await numbersOf(store, choice);
  return { retried: numbers.length === 0 ? 0 : await store.outbox.retry(numbers, { isHere }) };
}

export async function dropEntries(store: Store, choice: OutboxChoice) {
  const numbers = await numbersOf(store, choice);
  return { dropped: numbers.length === 0 ? 0 : await store.outbox.remove(numbers) };
}
