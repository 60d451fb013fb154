import type { ComponentChildren } from 'preact';
import { useKeys } from '../state/keys.js';
import { Icon, type IconName } from './icon.js';

interface Props {
  readonly kind?: 'primary' | 'danger' | 'quiet';
  readonly icon?: IconName;
  /** For a button that shows only its icon. */
  readonly label?: string;
  /** The key that presses it. */
  readonly shortcut?: string;
  readonly disabled?: boolean;
  /** Without this, it submits its form. */
  readonly onClick?: () => unknown;
  readonly children?: ComponentChildren;
}

export function Button({ kind, icon, label, shortcut, disabled, onClick, children }: Props) {
  useKeys(shortcut === undefined || disabled ? {} : { [shortcut]: onClick });
  const hint = shortcut && `(${shortcut.replace('Mod', 'Ctrl')})`;
  return (
    <button
      type={onClick ? 'button' : 'submit'}
      class={`button ${kind ?? ''}`}
      aria-label={label}
      title={[label, hint].filter(Boolean).join(' ') || undefined}
      disabled={disabled}
      onClick={() => void onClick?.()}
    >
      {icon && <Icon name={icon} />}
      {children}
    </button>
  );
}
