/** Times, in the daemon's zone as the CLI gives them. */
import { status } from '../state/session.js';

const formats = new Map<string | undefined, Intl.DateTimeFormat>();

/** Such as "2026-03-02 09:30", which is how Swedish writes it. */
export function formatTime(time: string | number): string {
  const timeZone = status.value?.timezone;
  const format =
    formats.get(timeZone) ??
    new Intl.DateTimeFormat('sv', { timeZone, dateStyle: 'short', timeStyle: 'short' });
  formats.set(timeZone, format);
  return format.format(new Date(time));
}

/** Such as "2026-03-02". */
export const today = (): string => formatTime(Date.now()).slice(0, -6);

export const formatDate = (date: string, parts: Intl.DateTimeFormatOptions): string =>
  new Date(date).toLocaleDateString('en', { ...parts, timeZone: 'UTC' });

function briefly(time: string): string {
  const [date = '', clock = ''] = formatTime(time).split(' ');
  if (date === today()) return clock;
  const year = date.startsWith(today().slice(0, 4)) ? undefined : 'numeric';
  return formatDate(date, { year, month: 'short', day: 'numeric' });
}

export const Time = ({ at, isBrief = false }: { at: string; isBrief?: boolean }) => (
  <time dateTime={at} title={`${formatTime(at)} ${status.value?.timezone ?? ''}`}>
    {isBrief ? briefly(at) : formatTime(at)}
  </time>
);
