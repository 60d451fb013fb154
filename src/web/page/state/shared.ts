import { useLayoutEffect, useReducer } from 'preact/hooks';

/** A value that lives outside the components, and redraws those that use it. */
export class Shared<Value> {
  readonly #listeners = new Set<() => void>();

  constructor(private current: Value) {}

  get value(): Value {
    return this.current;
  }

  set(value: Value): void {
    this.current = value;
    for (const listener of this.#listeners) listener();
  }

  /** Gives the function that ends the subscription. */
  subscribe(listener: () => void): () => void {
    this.#listeners.add(listener);
    return () => this.#listeners.delete(listener);
  }
}

export function useShared<Value>(shared: Shared<Value>): Value {
  const [, redraw] = useReducer((count: number) => count + 1, 0);
  useLayoutEffect(() => shared.subscribe(() => redraw(undefined)), [shared]);
  return shared.value;
}
