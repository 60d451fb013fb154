import { useState } from 'preact/hooks';
import { call, failureOf } from '../../api/client.js';
import type { Draft, Failure } from '../../api/types.js';
import { announce } from '../../shell/toasts.js';
import { link, navigate } from '../../state/route.js';
import { useChange, useIsShown } from '../../state/task.js';
import { followDaemon } from '../follow-daemon.js';

/** The user can overrule these. */
const QUESTIONS = ['stale-draft', 'unconfirmed'];

export function useSaving(draft: Draft, onSaved: () => void) {
  const { change, isBusy } = useChange();
  const isShown = useIsShown();
  const [refusal, setRefusal] = useState<Failure & { original: string }>();
  const { scope } = draft;

  async function submit(original: string, confirm: boolean) {
    const { filters } = await call('checkDraft', draft);
    const revised = await call('saveDraft', { ...draft, original, confirm });
    onSaved();
    announce(
      revised.revision === null ? 'Nothing has changed.' : `Saved as revision ${revised.revision}.`,
    );
    void followDaemon(revised);
    // A filter that is new or renamed has a new URL.
    const [name] = filters;
    const hasMoved =
      scope.kind === 'new' || (scope.kind === 'filter' && !filters.includes(scope.name));
    if (hasMoved && name && isShown())
      navigate(link(['filters', name]), { replace: true, force: true });
  }

  /** `original` is what the filters must still have, or it is a conflict. */
  const save = (original: string, confirm = false) =>
    change(async () => {
      setRefusal(undefined);
      try {
        await submit(original, confirm);
      } catch (error) {
        const failure = failureOf(error);
        const [fault] = failure.diagnostics ?? [];
        if (QUESTIONS.includes(failure.kind)) setRefusal({ ...failure, original });
        else announce(`Not saved: ${fault?.message ?? failure.error}`, { isFailure: true });
      }
    });

  return { save, isBusy, refusal, dismiss: () => setRefusal(undefined) };
}
