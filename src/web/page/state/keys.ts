import { useLayoutEffect } from 'preact/hooks';

/** By `KeyboardEvent.key`. `g o` is one key after the other, and `Mod+s` has Ctrl or ⌘. */
export type Keys = Readonly<Record<string, (() => void) | undefined>>;

/** Holding one of the others down must not release a whole list of mail. */
const REPEATING = ['j', 'k'];
const bound = new Set<Keys>();
let isAfterG = false;

/** Binds the keys for as long as the component is shown. */
export function useKeys(keys: Keys): void {
  useLayoutEffect(() => {
    bound.add(keys);
    return () => bound.delete(keys);
  });
}

function isTyping(event: KeyboardEvent): boolean {
  // The editor is in a shadow root, which `target` does not look into.
  const [target] = event.composedPath();
  if (!(target instanceof HTMLElement)) return false;
  return target.isContentEditable || target.matches('input:not([type=checkbox]), select, textarea');
}

function nameOf(event: KeyboardEvent): string | undefined {
  if (event.altKey || document.querySelector('dialog[open]')) return undefined;
  if (event.ctrlKey || event.metaKey) return `Mod+${event.key}`;
  if (isTyping(event)) return undefined;
  const name = isAfterG ? `g ${event.key}` : event.key;
  isAfterG = name === 'g';
  return name;
}

export function listenForKeys(): void {
  addEventListener('keydown', (event) => {
    const name = nameOf(event);
    if (name === undefined) return;
    const action = [...bound].find((keys) => keys[name])?.[name];
    if (!action) return;
    event.preventDefault();
    if (!event.repeat || REPEATING.includes(name)) action();
  });
}
