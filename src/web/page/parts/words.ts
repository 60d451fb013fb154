/** Numbers and changes, in words. */
import type { Change } from '../api/types.js';

export const formatCount = (count: number): string => count.toLocaleString('en');

export const counted = (count: number, noun: string): string =>
  `${formatCount(count)} ${noun}${count === 1 ? '' : 's'}`;

export function formatSize(bytes: number): string {
  const power = Math.min(Math.floor(Math.log2(bytes || 1) / 10), 4);
  const size = bytes / 1024 ** power;
  const digits = power > 0 && size < 10 ? 1 : 0;
  return `${size.toFixed(digits)} ${['B', 'KB', 'MB', 'GB', 'TB'][power] ?? ''}`;
}

export const capitalised = (text: string): string => text.charAt(0).toUpperCase() + text.slice(1);

/** The daemon words its errors to follow "mailweir:". */
export const sentence = (text: string): string => capitalised(text).replace(/(?<![.?!])$/, '.');

export const formatValue = (value: unknown): string =>
  Array.isArray(value) ? `[${value.map(formatValue).join(', ')}]` : JSON.stringify(value);

const quoted = (values: readonly string[]) => values.map(formatValue).join(', ') || 'none';

const beyond = (items: readonly string[], others: readonly string[], sign: string) =>
  items.filter((item) => !others.includes(item)).map((item) => sign + item);

export function describeChange(change: Change): string {
  switch (change.kind) {
    case 'tags':
    case 'status':
    case 'copies':
    case 'filters': {
      const { kind, before, after } = change;
      return `${kind} ${[...beyond(after, before, '+'), ...beyond(before, after, '−')].join(', ')}`;
    }
    case 'header':
      return `${change.name} ${quoted(change.before)} → ${quoted(change.after)}`;
    default:
      return `${change.kind} ${change.before ?? 'none'} → ${change.after ?? 'none'}`;
  }
}
