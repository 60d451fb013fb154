/** What a screen reads from the daemon. */
import { useEffect, useState } from 'preact/hooks';
import { Shared, useShared } from './shared.js';

export interface Answer<Data> {
  /** While the same question is asked again, the last answer stays. */
  readonly data?: Data;
  readonly error?: unknown;
  /** The answer to the question before, for a screen that would rather dim it than go blank. */
  readonly earlier?: Data;
  readonly isLoading: boolean;
}

const generation = new Shared(0);

/** Has all that is on the screen asked for again, as after a change. */
export const refresh = (): void => generation.set(generation.value + 1);

/**
 * Asks whenever `question` changes, which must hold all that `ask` depends on. An overtaken request
 * is aborted, and its answer never shown.
 */
export function useAnswer<Data>(
  question: unknown,
  ask: (signal: AbortSignal) => Promise<Data>,
): Answer<Data> {
  const key = JSON.stringify(question);
  const asked = useShared(generation);
  const [last, setLast] = useState<{ key?: string; asked?: number; data?: Data; error?: unknown }>(
    {},
  );

  useEffect(() => {
    const controller = new AbortController();
    const { signal } = controller;
    ask(signal).then(
      (data) => {
        if (!signal.aborted) setLast({ key, asked, data });
      },
      (error: unknown) => {
        if (signal.aborted) return;
        setLast((was) => ({ key, asked, error, data: was.key === key ? was.data : undefined }));
      },
    );
    return () => controller.abort();
  }, [key, asked]);

  if (last.key !== key) return { earlier: last.data, isLoading: true };
  const isLoading = last.asked !== asked;
  return { data: last.data, error: isLoading ? undefined : last.error, isLoading };
}

/** Refreshes now and then while the tab is in view, and when it comes back into view. */
export function useRefreshEvery(milliseconds: number): void {
  useEffect(() => {
    const refreshIfSeen = () => {
      if (!document.hidden) refresh();
    };
    const timer = setInterval(refreshIfSeen, milliseconds);
    document.addEventListener('visibilitychange', refreshIfSeen);
    return () => {
      clearInterval(timer);
      document.removeEventListener('visibilitychange', refreshIfSeen);
    };
  }, [milliseconds]);
}

/** The value, once it has stayed the same for a moment. */
export function useSettled<Value>(value: Value, milliseconds: number): Value {
  const [settled, setSettled] = useState(value);
  useEffect(() => {
    const timer = setTimeout(() => setSettled(value), milliseconds);
    return () => clearTimeout(timer);
  }, [value, milliseconds]);
  return settled;
}
