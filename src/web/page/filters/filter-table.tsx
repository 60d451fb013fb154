import type { Filter } from '../api/types.js';
import { Icon } from '../parts/icon.js';
import { Badge } from '../parts/notice.js';
import { Text } from '../parts/text.js';
import { Time } from '../parts/time.js';
import { counted, formatCount } from '../parts/words.js';
import { link } from '../state/route.js';
import { standingOf } from './standing.js';

const TONES = { off: 'plain', condition: 'plain', unavailable: 'warning', error: 'bad' } as const;

export function StandingBadge({ filter }: { filter: Filter }) {
  const standing = standingOf(filter);
  return standing === 'on' ? null : <Badge tone={TONES[standing]}>{standing}</Badge>;
}

const actionNames = ({ actions }: Filter) => [
  ...new Set(
    actions.flatMap((action) => (typeof action === 'string' ? action : Object.keys(action))),
  ),
];

export const FilterTable = ({ filters }: { filters: readonly Filter[] }) => (
  <table class="table filter-table">
    <thead>
      <tr>
        <th>Filter</th>
        <th class="does wide-only">Actions</th>
        <th class="hits number">Hits</th>
        <th class="last-hit number wide-only">Last hit</th>
      </tr>
    </thead>
    <tbody>
      {filters.flatMap((filter, index) => [
        filter.file !== filters[index - 1]?.file && (
          <tr key={`file ${filter.file}`} class="file">
            <th colSpan={2}>
              <a href={link(['files', filter.file])}>
                <Icon name="file" /> <Text>{filter.file}</Text>
              </a>
            </th>
            <td colSpan={2} class="wide-only" />
          </tr>
        ),
        <Row key={`${filter.file} ${filter.name}`} filter={filter} />,
      ])}
    </tbody>
  </table>
);

function Row({ filter }: { filter: Filter }) {
  const { name, reason, when, hits, last_hit_at, failures, last_failure } = filter;
  return (
    <tr>
      <td>
        <p class="clipped">
          <a class="name" href={link(['filters', name])}>
            <Text>{name}</Text>
          </a>{' '}
          <StandingBadge filter={filter} />
        </p>
        <p class="clipped muted small">
          {reason === null ? (
            <code>
              <Text>{when.replace(/\s+/g, ' ')}</Text>
            </code>
          ) : (
            <Text>{reason}</Text>
          )}
        </p>
        {failures > 0 && (
          <p class="clipped small toned bad">
            Failed on {counted(failures, 'message')}: <Text>{last_failure ?? ''}</Text>
          </p>
        )}
      </td>
      <td class="wide-only">
        <span class="chips">
          {actionNames(filter).map((action) => (
            <span key={action} class="chip">
              {action}
            </span>
          ))}
        </span>
      </td>
      <td class="number">
        {hits > 0 ? (
          <a href={link(['messages'], { filter: name })}>{formatCount(hits)}</a>
        ) : (
          <span class="muted">0</span>
        )}
      </td>
      <td class="number muted small wide-only">
        {last_hit_at ? <Time at={last_hit_at} isBrief /> : 'never'}
      </td>
    </tr>
  );
}
