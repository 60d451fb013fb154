import { useState } from 'preact/hooks';
import { call } from '../api/client.js';
import type { Output, Overview } from '../api/types.js';
import { Button } from '../parts/button.js';
import { Confirm } from '../parts/dialog.js';
import { Card } from '../parts/layout.js';
import { Badge } from '../parts/notice.js';
import { Await, Empty } from '../parts/states.js';
import { Text } from '../parts/text.js';
import { formatTime } from '../parts/time.js';
import { capitalised, counted, formatCount } from '../parts/words.js';
import { announce } from '../shell/toasts.js';
import { useAnswer } from '../state/answer.js';
import { useChange } from '../state/task.js';

type Entry = Output<'listOutbox'>['entries'][number];
const MOST_SHOWN = 5;

export function Outbox({ pending, failed }: Overview['outbox']) {
  const answer = useAnswer([pending, failed], (signal) =>
    call('listOutbox', { limit: MOST_SHOWN }, signal),
  );
  const { change, isBusy } = useChange();
  const [dropping, setDropping] = useState<Entry>();

  const retry = (ids: number[] | 'failed') =>
    change(async () => {
      const { retried } = await call('retryOutbox', { ids });
      announce(`${formatCount(retried)} will be tried again now.`);
    });
  const drop = ({ id, kind }: Entry) =>
    change(async () => {
      await call('dropOutbox', { ids: [id] });
      announce(`Dropped the ${kind}.`);
    });

  return (
    <Card
      title="Outbox"
      aside={failed > 1 && <Button onClick={() => retry('failed')}>Retry all that failed</Button>}
    >
      <Await answer={answer}>
        {({ entries, total }) =>
          total === 0 ? (
            <Empty icon="check" title="Nothing waits to be sent">
              <p>Redirects, releases and webhooks wait here while they cannot be sent.</p>
            </Empty>
          ) : (
            <ul class="rows">
              {entries.map((entry) => (
                <li key={entry.id}>
                  <Description entry={entry} />
                  <Button disabled={isBusy} onClick={() => retry([entry.id])}>
                    Retry
                  </Button>
                  <Button
                    kind="quiet"
                    icon="trash"
                    label="Drop"
                    onClick={() => setDropping(entry)}
                  />
                </li>
              ))}
              {total > entries.length && (
                <li class="muted small">
                  <p>
                    <code>mailweir outbox list</code> shows all {formatCount(total)}.
                  </p>
                </li>
              )}
            </ul>
          )
        }
      </Await>
      {dropping && (
        <Confirm
          title={`Drop this ${dropping.kind}?`}
          verb="Drop"
          kind="danger"
          onConfirm={() => drop(dropping)}
          onClose={() => setDropping(undefined)}
        >
          <p>
            It will not be sent to <Text>{dropping.target}</Text>.
          </p>
        </Confirm>
      )}
    </Card>
  );
}

function Description({ entry }: { entry: Entry }) {
  const { kind, target, state, attempts, next_attempt_at: next, last_error: error } = entry;
  const tries = counted(attempts, 'attempt') + (next ? `, next at ${formatTime(next)}` : '');
  return (
    <div class="grow">
      <p class="clipped">
        {state === 'failed' && <Badge tone="bad">failed</Badge>} {capitalised(kind)} to{' '}
        <Text>{target}</Text>
      </p>
      <p class="muted small">
        <Text>{error ? `${tries}: ${error}` : tries}</Text>
      </p>
    </div>
  );
}
