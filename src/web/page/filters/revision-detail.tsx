/** What one revision changed, and the way back to it. */
import { useState } from 'preact/hooks';
import { call } from '../api/client.js';
import type { Revision } from '../api/types.js';
import { Button } from '../parts/button.js';
import { Dialog } from '../parts/dialog.js';
import { Empty } from '../parts/states.js';
import { Text } from '../parts/text.js';
import { Time } from '../parts/time.js';
import { announce } from '../shell/toasts.js';
import { link, navigate } from '../state/route.js';
import { useChange, useIsShown } from '../state/task.js';
import { Diff } from './diff.js';
import { followDaemon } from './follow-daemon.js';

export function RevisionDetail({
  entry,
  previous,
  mayRollBack,
}: {
  entry: Revision;
  previous?: Revision;
  mayRollBack: boolean;
}) {
  const { revision, created_at, author, cause, valid } = entry;
  const [isAsking, setAsking] = useState(false);
  const { change, isBusy } = useChange();
  const isShown = useIsShown();

  const rollBack = () =>
    change(async () => {
      setAsking(false);
      const revised = await call('rollBack', { revision });
      if (revised.revision === null) return announce('The filters are like that already.');
      void followDaemon(revised);
      announce(`Restored revision ${revision}. This is revision ${revised.revision}.`);
      if (isShown()) navigate(link(['history']));
    });

  return (
    <section class="stack">
      <header class="heading">
        <div>
          <h2>Revision {revision}</h2>
          <p class="muted">
            <Text>{cause}</Text> · <Text>{author}</Text> · <Time at={created_at} />
          </p>
        </div>
        <Button
          icon="history"
          disabled={!mayRollBack || !valid || isBusy}
          onClick={() => setAsking(true)}
        >
          Roll back to this
        </Button>
      </header>
      {previous ? (
        <Diff from={previous.revision} to={revision} />
      ) : (
        <div class="card">
          <Empty icon="history" title="This is the first revision" />
        </div>
      )}
      {isAsking && (
        <Dialog title={`Roll back to revision ${revision}?`} onClose={() => setAsking(false)}>
          <p>This is what changes in the filters as they are now. It is saved as a new revision.</p>
          <Diff from={revision} isReversed />
          <div class="dialog-buttons">
            <Button onClick={() => setAsking(false)}>Cancel</Button>
            <Button kind="primary" onClick={rollBack}>
              Roll back
            </Button>
          </div>
        </Dialog>
      )}
    </section>
  );
}
