/** Brief word of what an action did. A failure stays until it is dismissed, or the next change. */
import { Button } from '../parts/button.js';
import { Icon } from '../parts/icon.js';
import { Text } from '../parts/text.js';
import { Shared, useShared } from '../state/shared.js';

interface Toast {
  readonly id: number;
  readonly text: string;
  readonly isFailure: boolean;
}

const SHOWN_FOR = 6000;
const toasts = new Shared<readonly Toast[]>([]);
let lastId = 0;

const dismiss = (id: number) => toasts.set(toasts.value.filter((toast) => toast.id !== id));

export const clearToasts = (): void => toasts.set([]);

export function announce(text: string, { isFailure = false } = {}): void {
  const id = ++lastId;
  toasts.set([...toasts.value.filter((toast) => toast.isFailure), { id, text, isFailure }]);
  if (!isFailure) setTimeout(() => dismiss(id), SHOWN_FOR);
}

export const Toasts = () => (
  <div class="toasts" role="log" aria-label="Notifications">
    {useShared(toasts).map(({ id, text, isFailure }) => (
      <div key={id} class={`toast ${isFailure ? 'failure' : ''}`}>
        <Icon name={isFailure ? 'alert' : 'check'} />
        <Text>{text}</Text>
        <Button kind="quiet" icon="cross" label="Dismiss" onClick={() => dismiss(id)} />
      </div>
    ))}
  </div>
);
