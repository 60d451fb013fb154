import type { Command } from 'commander';
import {
  type Day,
  type Ranked,
  statisticsJson,
  statisticsOf,
} from '../../admin/messages/statistics.js';
import { describe, jsonOption, parseCount } from '../options/common.js';
import { counted, formatCount, formatSize } from '../terminal/format.js';
import { configOf, withStore } from '../installation.js';
import { paint, print, printJson, terminalWidth } from '../terminal/output.js';
import {
  addSelectionFlags,
  chooseMessages,
  labelFor,
  searching,
  type SelectionFlags,
} from '../options/selection.js';
import { formatTable } from '../terminal/table.js';
import { formatHosts } from '../views/hosts.js';

interface Flags extends SelectionFlags {
  readonly days: number;
  readonly top: number;
  readonly json?: boolean;
}

const DAY = 86_400_000;
const LONGEST_BAR = 40;
const EIGHTHS = ['', '▏', '▎', '▍', '▌', '▋', '▊', '▉'];

export function define(command: Command): void {
  addSelectionFlags(
    describe(
      command,
      'chart stored mail by day, with the top filters and tags, and the hosts',
      'stats',
      'stats --since 30d --days 30 --identity support@example.org',
    )
      .option('--days <count>', 'how many days with mail to chart', parseCount, 14)
      .option('--top <count>', 'how many filters and tags to show', parseCount, 10)
      .addOption(jsonOption()),
  ).action(async (flags: Flags) => {
    const config = configOf(command);
    const statistics = await withStore(config, async (store) => {
      const chosen = await chooseMessages(store, config, flags);
      const counts = await searching(chosen, labelFor(flags), (search) =>
        statisticsOf(config, store, chosen, search),
      );
      return statisticsJson(store, counts);
    });
    if (flags.json) return printJson(statistics);
    const { messages, bytes, days, filters, tags, hosts } = statistics;
    const period = [...new Set([days[0]?.date, days.at(-1)?.date])].join(' to ');
    const sections = [
      formatChart(days.slice(Math.max(0, days.length - flags.days))),
      formatRanking('FILTER', filters.slice(0, flags.top), messages),
      formatRanking('TAG', tags.slice(0, flags.top), messages),
      formatHosts(hosts, config.timezone),
    ];
    const total = `${counted(messages, 'message')}, ${formatSize(bytes)}, ${period}`;
    await print(messages === 0 ? 'No messages.' : total);
    for (const lines of sections) if (lines.length > 0) await print('', ...lines);
  });
}

function formatChart(days: readonly Day[]): string[] {
  if (days.length === 0) return [];
  const most = Math.max(...days.map(({ messages }) => messages));
  const room = Math.max(
    1,
    Math.min(LONGEST_BAR, terminalWidth() - 'YYYY-MM-DD  MESSAGES  '.length),
  );
  const barOf = ({ messages }: Day) => {
    const eighths = Math.ceil((8 * room * messages) / most);
    return '█'.repeat(Math.floor(eighths / 8)) + (EIGHTHS[eighths % 8] ?? '');
  };
  const [heading = '', ...rows] = formatTable<Day>(
    [
      { heading: 'DAY', text: ({ date }) => date },
      { heading: 'MESSAGES', text: ({ messages }) => formatCount(messages), alignRight: true },
      { heading: '', text: barOf, style: () => 'cyan' },
    ],
    days,
  );
  const times = days.map(({ date }) => Date.parse(date));
  return [
    heading,
    ...rows.flatMap((row, index) => {
      const gap = ((times[index] ?? NaN) - (times[index - 1] ?? NaN)) / DAY - 1;
      return gap > 0 ? [paint('dim', `(${counted(gap, 'day')} without mail)`), row] : [row];
    }),
  ];
}

function formatRanking(heading: string, rows: readonly Ranked[], total: number): string[] {
  if (rows.length === 0) return [];
  return formatTable<Ranked>(
    [
      { heading, text: ({ name }) => name, narrowest: 16 },
      { heading: 'MESSAGES', text: ({ messages }) => formatCount(messages), alignRight: true },
      {
        heading: 'SHARE',
        text: ({ messages }) => `${((100 * messages) / total).toFixed(1)}%`,
        alignRight: true,
      },
    ],
    rows,
  );
}
