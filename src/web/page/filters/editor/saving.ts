import { useEffect, useState } from 'preact/hooks';
import { call, failureOf } from '../../api/client.js';
import type { Draft, Failure } from '../../api/types.js';
import { announce } from '../../shell/toasts.js';
import { link, navigate } from '../../state/route.js';
import { useChange } from '../../state/task.js';
import { followDaemon } from '../follow-daemon.js';

/** The user can overrule these. */
const QUESTIONS = ['stale-draft', 'unconfirmed'];

export function useSaving(draft: Draft, onSaved: () => void) {
  const { change, isBusy } = useChange();
  const [refusal, setRefusal] = useState<Failure & { original: string }>();
  const [newName, setNewName] = useState<string>();
  const { scope } = draft;
  // A filter that is new or renamed has a new URL.
  useEffect(() => {
    if (newName) navigate(link(['filters', newName]), { replace: true });
  }, [newName]);

  async function submit(original: string, confirm: boolean) {
    // If this fails, so does the save, which says better why.
    const { filters } = await call('checkDraft', draft).catch(() => ({ filters: [] as string[] }));
    const revised = await call('saveDraft', { ...draft, original, confirm });
    onSaved();
    announce(
      revised.revision === null ? 'Nothing has changed.' : `Saved as revision ${revised.revision}.`,
    );
    void followDaemon(revised);
    const isRenamed = scope.kind === 'filter' && !filters.includes(scope.name);
    if (isRenamed || scope.kind === 'new') setNewName(filters[0]);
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
