import type { ComponentChildren } from 'preact';
import { useId, useLayoutEffect, useRef } from 'preact/hooks';
import { Button } from './button.js';

interface Props {
  readonly title: string;
  /** Without this, the dialog cannot be dismissed. */
  readonly onClose?: () => void;
  readonly children: ComponentChildren;
}

/** Modal for as long as it is drawn. The browser keeps the focus inside, and gives it back. */
export function Dialog({ title, onClose, children }: Props) {
  const dialog = useRef<HTMLDialogElement>(null);
  const id = useId();
  useLayoutEffect(() => {
    const element = dialog.current;
    element?.showModal();
    return () => element?.close();
  }, []);
  const closed = () => {
    if (!dialog.current?.isConnected) return;
    if (onClose) onClose();
    else dialog.current.showModal();
  };
  return (
    <dialog ref={dialog} aria-labelledby={id} onClose={closed}>
      <h2 id={id}>{title}</h2>
      {children}
      {onClose && (
        <div class="dialog-close">
          <Button kind="quiet" icon="cross" label="Close" onClick={onClose} />
        </div>
      )}
    </dialog>
  );
}

interface Question {
  readonly title: string;
  /** What the button that agrees says. */
  readonly verb: string;
  readonly kind?: 'primary' | 'danger';
  readonly onConfirm: () => unknown;
  readonly onClose: () => void;
  readonly children: ComponentChildren;
}

export function Confirm({ title, verb, kind = 'primary', onConfirm, onClose, children }: Question) {
  const agree = () => {
    onClose();
    onConfirm();
  };
  return (
    <Dialog title={title} onClose={onClose}>
      {children}
      <div class="dialog-buttons">
        <Button onClick={onClose}>Cancel</Button>
        <Button kind={kind} onClick={agree}>
          {verb}
        </Button>
      </div>
    </Dialog>
  );
}
