import { call } from '../api/client.js';
import type { Overview, Status } from '../api/types.js';
import { NotRunning } from '../filters/notices.js';
import { Card, Choices, Heading } from '../parts/layout.js';
import { Await, Empty, NoMailYet } from '../parts/states.js';
import { today } from '../parts/time.js';
import { useAnswer, useRefreshEvery } from '../state/answer.js';
import { linkWith } from '../state/route.js';
import { Chart } from './chart.js';
import { Figures } from './figures.js';
import { IdleFilters, TopFilters } from './filter-cards.js';
import { HeldMail } from './held-mail.js';
import { Outbox } from './outbox.js';
import { addDays, periodsOf } from './periods.js';

const RANGES = [
  ['7', '7 days'],
  ['30', '30 days'],
  ['90', '90 days'],
  ['365', 'Year'],
  ['all', 'All'],
] as const;

export function OverviewScreen({ status, query }: { status: Status; query: URLSearchParams }) {
  const range = RANGES.find(([days]) => days === query.get('days'))?.[0] ?? '30';
  const answer = useAnswer(range, async (signal) => {
    const since = range === 'all' ? undefined : addDays(today(), 1 - Number(range));
    return { since, overview: await call('overview', { since }, signal) };
  });
  const filters = useAnswer('filters', (signal) => call('listFilters', {}, signal));
  useRefreshEvery(60_000);

  return (
    <>
      <Heading title="Overview" detail={`Mailweir ${status.version} on ${status.host}`}>
        <Choices kind="segments" label="Period" parameter="days" choices={RANGES} chosen={range} />
      </Heading>
      {status.filters_invalid && <NotRunning revision={status.revision} list={filters.data} />}
      <Await answer={{ ...answer, data: answer.data ?? answer.earlier }}>
        {({ overview, since }) => (
          <div class={`stack ${answer.data ? '' : 'outdated'}`}>
            <Figures overview={overview} since={since} status={status} />
            <MailByDay days={overview.days} since={since} />
            <div class="columns">
              <TopFilters ranking={overview.filters} since={since} />
              <HeldMail count={overview.held} />
              <IdleFilters answer={filters} ranking={overview.filters} />
              <Outbox {...overview.outbox} />
            </div>
          </div>
        )}
      </Await>
    </>
  );
}

function MailByDay({ days, since }: { days: Overview['days']; since?: string }) {
  const [first, last] = [days.at(0)?.date, days.at(-1)?.date];
  if (first === undefined || last === undefined) {
    return (
      <Card title="Mail by day">
        {since ? (
          <Empty icon="overview" title="No mail in this period">
            <a href={linkWith({ days: 'all' })}>Show all stored mail</a>
          </Empty>
        ) : (
          <NoMailYet />
        )}
      </Card>
    );
  }
  const { unit, periods } = periodsOf(
    days,
    since ?? first,
    since && last < today() ? today() : last,
  );
  return (
    <Card title={`Mail by ${unit}`}>
      <Chart periods={periods} />
    </Card>
  );
}
