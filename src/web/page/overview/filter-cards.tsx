/** The filters that match most, and those that match nothing. */
import type { FilterList, Overview } from '../api/types.js';
import { isIdle } from '../filters/standing.js';
import { Card } from '../parts/layout.js';
import { Await, Empty } from '../parts/states.js';
import { Text } from '../parts/text.js';
import { formatCount } from '../parts/words.js';
import type { Answer } from '../state/answer.js';
import { link } from '../state/route.js';

type Ranking = Overview['filters'];
const MOST_SHOWN = 6;

export function TopFilters({ ranking, since }: { ranking: Ranking; since?: string }) {
  const most = ranking[0]?.messages ?? 1;
  return (
    <Card title="Top filters" aside={<a href={link(['filters'])}>All filters</a>}>
      {ranking.length === 0 && <Empty icon="filter" title="No filter matched in this period" />}
      <ol class="rows">
        {ranking.slice(0, MOST_SHOWN).map(({ name, messages }) => (
          <li key={name} class="ranked">
            <a class="clipped" href={link(['messages'], { filter: name, since })}>
              <Text>{name}</Text>
            </a>
            <i class="kept" style={{ width: `${(100 * messages) / most}%` }} />
            <span class="number">{formatCount(messages)}</span>
          </li>
        ))}
      </ol>
    </Card>
  );
}

export function IdleFilters({ answer, ranking }: { answer: Answer<FilterList>; ranking: Ranking }) {
  // Imported mail counts in the ranking, though not in a filter's hits.
  const matching = new Set(ranking.map(({ name }) => name));
  const idle = answer.data?.filters.filter((one) => isIdle(one) && !matching.has(one.name)) ?? [];
  const more = <a href={link(['filters'], { show: 'idle' })}>Show all</a>;
  return (
    <Card title="Filters that never match" aside={idle.length > MOST_SHOWN && more}>
      <Await answer={answer}>
        {() =>
          idle.length === 0 ? (
            <Empty icon="check" title="No filter is idle" />
          ) : (
            <ul class="rows">
              {idle.slice(0, MOST_SHOWN).map(({ name, file }) => (
                <li key={name}>
                  <a class="clipped grow" href={link(['filters', name])}>
                    <Text>{name}</Text>
                  </a>
                  <span class="clipped muted small wide-only">
                    <Text>{file}</Text>
                  </span>
                </li>
              ))}
            </ul>
          )
        }
      </Await>
    </Card>
  );
}
