/** What stands in for content: while it loads, when there is none, and when it failed. */
import type { ComponentChildren } from 'preact';
import { failureOf } from '../api/client.js';
import type { Progress } from '../api/job.js';
import { type Answer, refresh } from '../state/answer.js';
import type { Task } from '../state/task.js';
import { Button } from './button.js';
import { Diagnostics } from './diagnostics.js';
import { Icon, type IconName } from './icon.js';
import { Notice } from './notice.js';
import { Text } from './text.js';
import { counted, formatCount, sentence } from './words.js';

export const Loading = () => (
  <div class="loading" role="status" aria-label="Loading">
    <span />
    <span />
    <span />
  </div>
);

interface EmptyProps {
  readonly icon: IconName;
  readonly title: string;
  readonly children?: ComponentChildren;
}

export const Empty = ({ icon, title, children }: EmptyProps) => (
  <div class="empty">
    <Icon name={icon} />
    <strong>{title}</strong>
    {children}
  </div>
);

export const NoMailYet = () => (
  <Empty icon="mail" title="No mail yet">
    <p>
      Send some to the daemon, or bring in an archive with <code>mailweir import</code>.
    </p>
  </Empty>
);

export function Failed({ error, onRetry }: { error: unknown; onRetry?: () => void }) {
  const { error: text, diagnostics } = failureOf(error);
  return (
    <Notice
      tone="bad"
      title={
        diagnostics ? (
          `${counted(diagnostics.length, 'error')} to mend first`
        ) : (
          <Text>{sentence(text)}</Text>
        )
      }
      actions={onRetry && !diagnostics && <Button onClick={onRetry}>Try again</Button>}
    >
      {diagnostics && <Diagnostics diagnostics={diagnostics} />}
    </Notice>
  );
}

interface AwaitProps<Data> {
  readonly answer: Answer<Data>;
  readonly children: (data: Data) => ComponentChildren;
}

/** What was shown stays, below the error, when it cannot be refreshed. */
export function Await<Data>({ answer: { data, error }, children }: AwaitProps<Data>) {
  return (
    <>
      {error !== undefined && <Failed error={error} onRetry={refresh} />}
      {data === undefined ? error === undefined && <Loading /> : children(data)}
    </>
  );
}

interface WorkingProps {
  readonly label: string;
  readonly progress: Progress;
  readonly onCancel: () => void;
}

export const Working = ({ label, progress, onCancel }: WorkingProps) => (
  <div class="progress">
    {progress ? (
      <progress aria-label={label} value={progress.done} max={progress.total} />
    ) : (
      <progress key="unknown" aria-label={label} />
    )}
    <span class="muted">
      {progress
        ? `${formatCount(progress.done)} of ${counted(progress.total, 'message')}`
        : `${label}…`}
    </span>
    <Button onClick={onCancel}>Cancel</Button>
  </div>
);

interface OutcomeProps<Result> {
  readonly task: Task<Result>;
  readonly label: string;
  /** What is said before the first start. */
  readonly idle?: string;
  readonly children: (result: Result) => ComponentChildren;
}

export function Outcome<Result>({ task, label, idle, children }: OutcomeProps<Result>) {
  const { state, cancel } = task;
  switch (state.phase) {
    case 'running':
      return <Working label={label} progress={state.progress} onCancel={cancel} />;
    case 'failed':
      return <Failed error={state.error} />;
    case 'done':
      return <>{children(state.result)}</>;
    default:
      return <p class="padded muted">{state.phase === 'idle' ? idle : 'Cancelled.'}</p>;
  }
}
