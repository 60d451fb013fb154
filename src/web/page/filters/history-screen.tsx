import { call } from '../api/client.js';
import type { Revision } from '../api/types.js';
import { Heading } from '../parts/layout.js';
import { Badge } from '../parts/notice.js';
import { Await, Empty } from '../parts/states.js';
import { Text } from '../parts/text.js';
import { Time } from '../parts/time.js';
import { useAnswer } from '../state/answer.js';
import { useKeys } from '../state/keys.js';
import { link, navigate } from '../state/route.js';
import { ReadOnly } from './notices.js';
import { RevisionDetail } from './revision-detail.js';

export function HistoryScreen({ running, chosen }: { running: number; chosen?: string }) {
  const answer = useAnswer('revisions', (signal) => call('listRevisions', {}, signal));
  const { data: list } = useAnswer('filters', (signal) => call('listFilters', {}, signal));
  const revisions = answer.data?.revisions ?? [];
  const position = chosen ? revisions.findIndex(({ revision }) => String(revision) === chosen) : 0;
  const [newer, shown, older] = [-1, 0, 1].map((step) => revisions[position + step]);
  const open = (one?: Revision) => one && navigate(link(['history', one.revision]));
  useKeys({ j: () => open(older), k: () => open(newer) });

  return (
    <>
      <Heading
        title="History"
        detail="Every change to the filters is a revision, and you can go back to any."
      />
      <ReadOnly access={list?.access} />
      <Await answer={answer}>
        {() => (
          <div class="history">
            <nav class="card revisions" aria-label="Revisions">
              {revisions.map((one) => (
                <Entry
                  key={one.revision}
                  entry={one}
                  isShown={one === shown}
                  isRunning={one.revision === running}
                />
              ))}
            </nav>
            {shown ? (
              <RevisionDetail
                key={shown.revision}
                entry={shown}
                previous={older}
                mayRollBack={list?.access.writable ?? false}
              />
            ) : (
              <Empty
                icon="history"
                title={chosen ? 'There is no such revision' : 'No revisions yet'}
              />
            )}
          </div>
        )}
      </Await>
    </>
  );
}

function Entry({
  entry,
  isShown,
  isRunning,
}: {
  entry: Revision;
  isShown: boolean;
  isRunning: boolean;
}) {
  const { revision, created_at, cause, valid } = entry;
  return (
    <a href={link(['history', revision])} aria-current={isShown}>
      <span class="buttons">
        <strong>Revision {revision}</strong>
        {isRunning && <Badge tone="good">running</Badge>}
        {!valid && <Badge tone="bad">has errors</Badge>}
        <span class="grow number muted small">
          <Time at={created_at} isBrief />
        </span>
      </span>
      <span class="clipped muted small">
        <Text>{cause}</Text>
      </span>
    </a>
  );
}
