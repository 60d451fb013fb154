/** Groups days into the bars of the chart. Dates are the daemon's, so all sums are done in UTC. */
import type { Overview } from '../api/types.js';
import { formatDate } from '../parts/time.js';

export const OUTCOMES = ['kept', 'held', 'trashed'] as const;
export type Counts = Record<(typeof OUTCOMES)[number] | 'messages', number>;

export interface Period extends Counts {
  readonly since: string;
  /** The first day after it. */
  readonly until: string;
  readonly title: string;
  /** For the axis. */
  readonly label: string;
}

const DAY = 86_400_000;
const dateAt = (time: number) => new Date(time).toISOString().slice(0, -14);
export const addDays = (date: string, days: number) => dateAt(Date.parse(date) + days * DAY);

function addMonths(date: string, months: number): string {
  const time = new Date(date);
  return dateAt(time.setUTCMonth(time.getUTCMonth() + months));
}

interface Unit {
  readonly name: string;
  /** The longest range that it is used for. */
  readonly mostDays: number;
  readonly startOf: (date: string) => string;
  readonly next: (start: string) => string;
  readonly title: (start: string) => string;
  readonly label: Intl.DateTimeFormatOptions;
}

const YEARS: Unit = {
  name: 'year',
  mostDays: Infinity,
  startOf: (date) => `${date.slice(0, 4)}-01-01`,
  next: (start) => addMonths(start, 12),
  title: (start) => start.slice(0, 4),
  label: { year: 'numeric' },
};

const UNITS: readonly Unit[] = [
  {
    name: 'day',
    mostDays: 100,
    startOf: (date) => date,
    next: (start) => addDays(start, 1),
    title: (start) => formatDate(start, { dateStyle: 'medium' }),
    label: { month: 'short', day: 'numeric' },
  },
  {
    name: 'week',
    mostDays: 600,
    startOf: (date) => addDays(date, -((new Date(date).getUTCDay() + 6) % 7)),
    next: (start) => addDays(start, 7),
    title: (start) => `Week of ${formatDate(start, { dateStyle: 'medium' })}`,
    label: { month: 'short', day: 'numeric' },
  },
  {
    name: 'month',
    mostDays: 3000,
    startOf: (date) => `${date.slice(0, 7)}-01`,
    next: (start) => addMonths(start, 1),
    title: (start) => formatDate(start, { month: 'long', year: 'numeric' }),
    label: { month: 'short', year: 'numeric' },
  },
];

export function sumOf(days: readonly Counts[]): Counts {
  const sum = (key: keyof Counts) => days.reduce((total, day) => total + day[key], 0);
  return {
    messages: sum('messages'),
    kept: sum('kept'),
    held: sum('held'),
    trashed: sum('trashed'),
  };
}

/** Every period from `first` to `last`, with those that had no mail. */
export function periodsOf(days: Overview['days'], first: string, last: string) {
  const end = Date.parse(last);
  const unit = UNITS.find(({ mostDays }) => end - Date.parse(first) <= mostDays * DAY) ?? YEARS;
  const periods: Period[] = [];
  for (let start = unit.startOf(first); Date.parse(start) <= end; start = unit.next(start)) {
    const [since, until] = [start < first ? first : start, unit.next(start)];
    const within = days.filter(({ date }) => date >= since && date < until);
    const words = { title: unit.title(start), label: formatDate(start, unit.label) };
    periods.push({ since, until, ...words, ...sumOf(within) });
  }
  return { unit: unit.name, periods };
}
