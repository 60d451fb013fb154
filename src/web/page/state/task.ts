/** What the user sets going: a change, or long work whose result is to be shown. */
import { useEffect, useLayoutEffect, useRef, useState } from 'preact/hooks';
import { failureOf } from '../api/client.js';
import type { Progress, Watcher } from '../api/job.js';
import { sentence } from '../parts/words.js';
import { announce, clearToasts } from '../shell/toasts.js';
import { refresh } from './answer.js';

/** Makes one change at a time, announces a failure, and then refreshes the screen. */
export function useChange() {
  const isRunning = useRef(false);
  const [isBusy, setBusy] = useState(false);
  async function change(work: () => Promise<void>): Promise<void> {
    if (isRunning.current) return;
    setBusy((isRunning.current = true));
    clearToasts();
    try {
      await work();
    } catch (error) {
      announce(sentence(failureOf(error).error), { isFailure: true });
    }
    setBusy((isRunning.current = false));
    refresh();
  }
  return { change, isBusy };
}

/** Tells work that ends late whether the user is still on the screen that began it. */
export function useIsShown(): () => boolean {
  const isShown = useRef(true);
  useLayoutEffect(() => () => (isShown.current = false), []);
  return () => isShown.current;
}

export type TaskState<Result> =
  | { readonly phase: 'idle' | 'cancelled' }
  | { readonly phase: 'running'; readonly progress: Progress }
  | { readonly phase: 'failed'; readonly error: unknown }
  | { readonly phase: 'done'; readonly result: Result };

export interface Task<Result> {
  readonly state: TaskState<Result>;
  readonly start: (work: (watcher: Watcher) => Promise<Result>) => void;
  readonly cancel: () => void;
}

/** A new start cancels the one before, and so does leaving the screen. */
export function useTask<Result>(): Task<Result> {
  const [state, setState] = useState<TaskState<Result>>({ phase: 'idle' });
  const running = useRef<AbortController | undefined>(undefined);
  useEffect(() => () => running.current?.abort(), []);
  return {
    state,
    start(work) {
      running.current?.abort();
      const { signal } = (running.current = new AbortController());
      const show = (next: TaskState<Result>) => {
        if (!signal.aborted) setState(next);
      };
      const onProgress = (progress: Progress) => show({ phase: 'running', progress });
      onProgress(null);
      work({ signal, onProgress }).then(
        (result) => show({ phase: 'done', result }),
        (error: unknown) => show({ phase: 'failed', error }),
      );
    },
    cancel() {
      running.current?.abort();
      setState({ phase: 'cancelled' });
    },
  };
}
