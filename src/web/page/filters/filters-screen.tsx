import { call } from '../api/client.js';
import { callAsJob } from '../api/job.js';
import type { Filter, Output, Status } from '../api/types.js';
import { Button } from '../parts/button.js';
import { Icon } from '../parts/icon.js';
import { Card, Choices, Heading } from '../parts/layout.js';
import { Await, Empty, Outcome } from '../parts/states.js';
import { useAnswer } from '../state/answer.js';
import { link, linkWith, navigate } from '../state/route.js';
import { useTask } from '../state/task.js';
import { FilterTable } from './filter-table.js';
import { NotRunning, ReadOnly } from './notices.js';
import { isIdle, isTroubled } from './standing.js';
import { TestResults } from './test-results.js';

const VIEWS = [
  ['all', 'All', () => true],
  ['idle', 'No hits', isIdle],
  ['troubled', 'With problems', isTroubled],
] as const;

const mentions = ({ name, file, description, when }: Filter, words: string) =>
  [name, file, description, when].join('\n').toLowerCase().includes(words.trim().toLowerCase());

export function FiltersScreen({ status, query }: { status: Status; query: URLSearchParams }) {
  const answer = useAnswer('filters', (signal) => call('listFilters', {}, signal));
  const tests = useTask<Output<'testFilters'>>();
  const words = query.get('find') ?? '';
  const [view, , isInView] = VIEWS.find(([name]) => name === query.get('show')) ?? VIEWS[0];
  const find = (typed: string) => navigate(linkWith({ find: typed }), { replace: true });

  return (
    <>
      <Heading
        title="Filters"
        detail="They run from top to bottom. Hits count arriving mail, and no imports."
      >
        <Button
          icon="check"
          onClick={() => tests.start((watcher) => callAsJob('testFilters', {}, watcher))}
        >
          Run all tests
        </Button>
        <a class="button primary" href={link(['new-filter'])}>
          <Icon name="plus" /> New filter
        </a>
      </Heading>
      {tests.state.phase !== 'idle' && (
        <Card title="Tests">
          <Outcome task={tests} label="Testing">
            {(results) => <TestResults tests={results.tests} isBrief />}
          </Outcome>
        </Card>
      )}
      <Await answer={answer}>
        {(list) => {
          const shown = list.filters.filter((one) => isInView(one) && mentions(one, words));
          return (
            <>
              {list.errors.length > 0 && <NotRunning revision={status.revision} list={list} />}
              <ReadOnly access={list.access} />
              <div class="buttons">
                <label class="search">
                  <Icon name="search" />
                  <input
                    type="search"
                    aria-label="Find a filter"
                    placeholder="Find a filter"
                    value={words}
                    onInput={(event) => find(event.currentTarget.value)}
                  />
                </label>
                <Choices
                  kind="segments"
                  label="Which filters"
                  parameter="show"
                  choices={VIEWS.map(([name, label]) => [name, label])}
                  chosen={view}
                />
              </div>
              <div class="card">
                {shown.length > 0 ? (
                  <FilterTable filters={shown} />
                ) : (
                  <Empty
                    icon="filter"
                    title={list.filters.length > 0 ? 'No filter matches' : 'No filters yet'}
                  />
                )}
              </div>
            </>
          );
        }}
      </Await>
    </>
  );
}
