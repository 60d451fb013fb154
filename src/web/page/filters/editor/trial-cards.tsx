/** The two ways to judge a draft before it is saved: on past mail, and by its tests. */
import type { ComponentChildren } from 'preact';
import { useState } from 'preact/hooks';
import { call } from '../../api/client.js';
import { callAsJob } from '../../api/job.js';
import type { Draft, Output, Report } from '../../api/types.js';
import { Button } from '../../parts/button.js';
import { Card } from '../../parts/layout.js';
import { Outcome } from '../../parts/states.js';
import { useTask } from '../../state/task.js';
import { TestResults } from '../test-results.js';
import { TrialReport } from './trial-report.js';

const SAMPLES = [
  { words: 'Newest 1,000', selection: { limit: 1000 } },
  { words: 'Last 7 days', selection: { since: '7d' } },
  { words: 'Last 30 days', selection: { since: '30d' } },
  { words: 'All mail', selection: {} },
];
const EXAMPLES = 5;

/** A result, and the text that it is of. */
type Of<Result> = Result & { readonly text: string };

export function TrialCard({ draft }: { draft: Draft }) {
  const [sample, setSample] = useState(0);
  const task = useTask<Of<{ report: Report; names: string[] }>>();
  const start = () =>
    task.start(async (watcher) => {
      const { filters: names } = await call('checkDraft', draft, watcher.signal);
      const input = { ...draft, selection: SAMPLES[sample]?.selection, examples: EXAMPLES };
      return { text: draft.text, names, report: await callAsJob('tryDraft', input, watcher) };
    });
  const controls = (
    <div class="buttons sample">
      <select
        aria-label="Mail to try it on"
        onChange={(event) => setSample(event.currentTarget.selectedIndex)}
      >
        {SAMPLES.map(({ words }) => (
          <option key={words}>{words}</option>
        ))}
      </select>
      <Button icon="play" shortcut="Mod+Enter" onClick={start}>
        Try
      </Button>
    </div>
  );
  return (
    <Card title="Try on past mail" aside={controls}>
      <Outcome
        task={task}
        label="Trying"
        idle="See what the draft would gain and lose. Nothing is changed or sent."
      >
        {({ text, report, names }) => (
          <Dated isCurrent={text === draft.text}>
            <TrialReport report={report} drafted={names} />
          </Dated>
        )}
      </Outcome>
    </Card>
  );
}

export function TestCard({ draft }: { draft: Draft }) {
  const task = useTask<Of<Output<'testDraft'>>>();
  const start = () =>
    task.start(async ({ signal }) => ({
      text: draft.text,
      ...(await call('testDraft', draft, signal)),
    }));
  return (
    <Card
      title="Tests"
      aside={
        <Button icon="check" onClick={start}>
          Run tests
        </Button>
      }
    >
      <Outcome task={task} label="Testing" idle="Run the tests that are written in the draft.">
        {({ text, tests }) => (
          <Dated isCurrent={text === draft.text}>
            <TestResults tests={tests} />
          </Dated>
        )}
      </Outcome>
    </Card>
  );
}

const Dated = ({ isCurrent, children }: { isCurrent: boolean; children: ComponentChildren }) => (
  <>
    {!isCurrent && (
      <p class="dated small toned warning">The draft has changed since this was run.</p>
    )}
    <div class={isCurrent ? 'result' : 'result outdated'}>{children}</div>
  </>
);
