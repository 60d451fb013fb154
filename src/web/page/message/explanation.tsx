/** Why each filter matched or did not, and what came of it. */
import { call } from '../api/client.js';
import type { Explanation, Message } from '../api/types.js';
import { Card, Choices, Facts } from '../parts/layout.js';
import { Notice } from '../parts/notice.js';
import { Await } from '../parts/states.js';
import { Text } from '../parts/text.js';
import { describeChange } from '../parts/words.js';
import { useAnswer } from '../state/answer.js';
import { Accounts } from './accounts.js';

export function ExplanationTab({ message, isCurrent }: { message: Message; isCurrent: boolean }) {
  const { id, revision } = message;
  const input = { id, current: isCurrent || undefined };
  const answer = useAnswer(input, (signal) => call('explainMessage', input, signal));
  return (
    <>
      <Choices
        kind="segments"
        label="Which filters"
        parameter="by"
        chosen={isCurrent ? 'today' : 'then'}
        choices={[
          ['then', `As decided, by revision ${revision}`],
          ['today', 'By today’s filters'],
        ]}
      />
      <Await answer={answer}>
        {({ filters, verdict, differences }) => (
          <>
            {differences && differences.length > 0 && (
              <Notice tone="warning" title="This differs from what is stored">
                {!isCurrent && (
                  <p>A list, the configuration or earlier mail has changed, or time ran out.</p>
                )}
                <Text>{differences.map(describeChange).join('; ')}</Text>
              </Notice>
            )}
            <div class="explanation">
              <Accounts accounts={filters} />
              <Verdict verdict={verdict} />
            </div>
          </>
        )}
      </Await>
    </>
  );
}

function resultOf({ rejection, deferral, deleted, hold, status }: Explanation['verdict']): string {
  if (rejection !== null) return `Rejected (${rejection}), or trashed if no client can be told`;
  if (deferral !== null) return `Deferred (${deferral}), or held if it would not come again`;
  if (deleted) return 'Deleted';
  if (hold !== null) return `Held (${hold})`;
  return status.includes('trashed') ? 'Trashed' : 'Kept';
}

const listed = (items: readonly (string | null)[]) =>
  items.some(Boolean) && <Text>{items.join(', ')}</Text>;

const Verdict = ({ verdict }: { verdict: Explanation['verdict'] }) => (
  <Card title="Verdict">
    <div class="padded">
      <Facts
        facts={{
          Result: <Text>{resultOf(verdict)}</Text>,
          Identity: <Text>{verdict.identity}</Text>,
          Tags: listed(verdict.tags) || 'none',
          Priority: String(verdict.priority),
          Status: listed(verdict.status),
          Folder: listed([verdict.folder]),
          Copies: listed(verdict.copies),
          Edited: listed(
            verdict.headers.flatMap((change) => ('name' in change ? change.name : [])),
          ),
          Redirects: listed(verdict.redirects.map(({ target }) => target)),
          Webhooks: listed(verdict.webhooks.map(({ target }) => target)),
          'Stopped by': listed([verdict.stopped_by]),
          Problems: listed(verdict.problems),
        }}
      />
    </div>
  </Card>
);
