/** Counts stored mail by day, by filter and by tag. */
import type { Config } from '../../config/schema.js';
import type { Tally, Volume } from '../../store/records.js';
import type { Store } from '../../store/store.js';
import { timeFormatter } from '../../system/timezone.js';
import { listHosts } from '../hosts.js';
import { type Chosen, type MessageQuery, type Search, selectMessages } from './select.js';

export interface Day extends Volume {
  /** Such as 2026-03-02, in the configured zone. */
  readonly date: string;
}

export interface Ranked {
  readonly name: string;
  readonly messages: number;
}

export interface MailStatistics extends Volume {
  /** Those with mail, oldest first. */
  readonly days: readonly Day[];
  /** The most frequent first. */
  readonly filters: readonly Ranked[];
  readonly tags: readonly Ranked[];
}

export async function statisticsOf(
  config: Config,
  store: Store,
  chosen: Chosen,
  search: Search,
): Promise<MailStatistics> {
  const tally = await store.statistics.tally(chosen.pages(search));
  const days = daysOf(tally, config.timezone);
  const total = (key: keyof Volume) => days.reduce((sum, day) => sum + day[key], 0);
  return {
    messages: total('messages'),
    bytes: total('bytes'),
    days,
    filters: ranked(tally.filters),
    tags: ranked(tally.tags),
  };
}

export const statisticsJson = async (store: Store, statistics: MailStatistics) => ({
  ...statistics,
  hosts: await listHosts(store),
});

/** With each day split by what became of its mail. What was refused or deleted is not stored. */
export async function overviewOf(
  config: Config,
  store: Store,
  query: Omit<MessageQuery, 'status' | 'where' | 'limit'>,
) {
  const count = async (status?: 'held' | 'trashed') => {
    const chosen = await selectMessages(config, store, { ...query, status });
    return statisticsOf(config, store, chosen, { failed: () => undefined });
  };
  const [all, held, trashed] = [await count(), await count('held'), await count('trashed')];
  const byDate = ({ days }: MailStatistics) => new Map(days.map((day) => [day.date, day.messages]));
  const [heldOn, trashedOn] = [byDate(held), byDate(trashed)];
  const days = all.days.map((day) => {
    const aside = { held: heldOn.get(day.date) ?? 0, trashed: trashedOn.get(day.date) ?? 0 };
    // Mail may have arrived between the counts.
    return { ...day, kept: Math.max(0, day.messages - aside.held - aside.trashed), ...aside };
  });
  return {
    ...(await statisticsJson(store, all)),
    days,
    held: await (await selectMessages(config, store, { status: 'held' })).countCandidates(),
    outbox: await store.outbox.counts(),
  };
}

function daysOf({ quarters }: Tally, timezone: string | undefined): Day[] {
  const formatTime = timeFormatter(timezone);
  const days = new Map<string, Day>();
  for (const [time, volume] of [...quarters].sort(([a], [b]) => a - b)) {
    const [date = ''] = formatTime(time).split(' ');
    const { messages = 0, bytes = 0 } = days.get(date) ?? {};
    days.set(date, { date, messages: messages + volume.messages, bytes: bytes + volume.bytes });
  }
  return [...days.values()];
}

const ranked = (counts: ReadonlyMap<string, number>): Ranked[] =>
  [...counts]
    .map(([name, messages]) => ({ name, messages }))
    .sort((a, b) => b.messages - a.messages || (a.name < b.name ? -1 : 1));
