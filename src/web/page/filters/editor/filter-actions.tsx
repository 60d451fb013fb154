/** Switches a filter on or off, or removes it. */
import { useState } from 'preact/hooks';
import { call, failureOf } from '../../api/client.js';
import type { Filter, Revised, Trial } from '../../api/types.js';
import { Button } from '../../parts/button.js';
import { Confirm } from '../../parts/dialog.js';
import { inertLine } from '../../parts/text.js';
import { announce } from '../../shell/toasts.js';
import { link, navigate } from '../../state/route.js';
import { useChange, useIsShown } from '../../state/task.js';
import { followDaemon } from '../follow-daemon.js';
import { Withholding } from './withholding.js';

export function FilterActions({ filter, disabled }: { filter: Filter; disabled: boolean }) {
  const { change, isBusy } = useChange();
  const isShown = useIsShown();
  const [isRemoving, setRemoving] = useState(false);
  const [trials, setTrials] = useState<readonly Trial[]>();
  const names = [filter.name];

  function report(verb: string, revised: Revised) {
    announce(`${verb} “${filter.name}”.`);
    void followDaemon(revised);
  }
  const enable = (confirm: boolean) =>
    change(async () => {
      try {
        report('Enabled', await call('enableFilters', { names, confirm }));
      } catch (error) {
        const { trial } = failureOf(error);
        if (!trial) throw error;
        setTrials(trial);
      }
    });
  const disable = () =>
    change(async () => report('Disabled', await call('disableFilters', { names })));
  const remove = () =>
    change(async () => {
      report('Removed', await call('removeFilters', { names }));
      if (isShown()) navigate(link(['filters']), { replace: true });
    });

  return (
    <>
      <Button
        icon="trash"
        label="Remove"
        disabled={disabled || isBusy}
        onClick={() => setRemoving(true)}
      />
      <Button
        disabled={disabled || isBusy}
        onClick={filter.enabled ? disable : () => enable(false)}
      >
        {filter.enabled ? 'Disable' : 'Enable'}
      </Button>
      {isRemoving && (
        <Confirm
          title={`Remove “${inertLine(filter.name)}”?`}
          verb="Remove"
          kind="danger"
          onConfirm={remove}
          onClose={() => setRemoving(false)}
        >
          <p>A rollback in the history brings it back.</p>
        </Confirm>
      )}
      {trials && (
        <Withholding
          trials={trials}
          verb="Enable anyway"
          onConfirm={() => enable(true)}
          onClose={() => setTrials(undefined)}
        />
      )}
    </>
  );
}
