/** The choice of messages in the URL. Its parameters are those of the API. */
import type { Input } from '../api/types.js';

export type Selection = Omit<Input<'listMessages'>, 'limit'>;

interface Field {
  readonly key: keyof Selection;
  readonly label: string;
  readonly example?: string;
  readonly choices?: readonly string[];
}

export const LABELS = ['benign', 'spam', 'malicious'] as const satisfies Selection['label'][];
const STATUSES = ['held', 'trashed', 'flagged', 'read', 'archived'] satisfies Selection['status'][];
const DIALECTS = ['manitou', 'mql', 'eql'] satisfies Selection['dialect'][];

/** All but the search, which has a box of its own. */
export const FIELDS: readonly Field[] = [
  { key: 'from', label: 'From', example: 'address or @domain' },
  { key: 'identity', label: 'Identity', example: 'desk@example.org' },
  { key: 'tag', label: 'Tag', example: 'lists->announce' },
  { key: 'filter', label: 'Filter', example: 'its name' },
  { key: 'since', label: 'Since', example: '7d or 2026-03-02' },
  { key: 'until', label: 'Until', example: '12h or 2026-03-09' },
  { key: 'folder', label: 'Folder', example: 'INBOX' },
  { key: 'min_priority', label: 'Least priority', example: '10' },
  { key: 'status', label: 'Status', choices: STATUSES },
  { key: 'label', label: 'Label', choices: LABELS },
  { key: 'where', label: 'Where', example: 'subject contains "invoice"' },
  { key: 'dialect', label: 'Dialect', choices: DIALECTS },
];

/** The daemon checks the values, and says what is wrong with them. */
export function selectionOf(query: URLSearchParams | FormData): Selection {
  const keys = ['search', ...FIELDS.map(({ key }) => key), 'cursor'];
  const entries = keys.flatMap((key) => {
    const values = (query.getAll(key) as string[]).map((value) => value.trim()).filter(Boolean);
    return values.length === 0 ? [] : [[key, key === 'tag' ? values : values[0]] as const];
  });
  return Object.fromEntries(entries);
}
