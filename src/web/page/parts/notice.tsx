import type { ComponentChildren } from 'preact';
import { Icon, type IconName } from './icon.js';

export type Tone = 'plain' | 'good' | 'warning' | 'bad';

const ICONS: Record<Tone, IconName> = {
  plain: 'info',
  good: 'check',
  warning: 'alert',
  bad: 'alert',
};

interface Props {
  readonly tone?: Tone;
  readonly icon?: IconName;
  readonly title: ComponentChildren;
  readonly actions?: ComponentChildren;
  readonly children?: ComponentChildren;
}

export const Notice = ({ tone = 'plain', icon = ICONS[tone], title, actions, children }: Props) => (
  <div class={`notice ${tone}`} role={tone === 'bad' ? 'alert' : 'status'}>
    <Icon name={icon} />
    <div class="notice-text">
      <strong>{title}</strong>
      {children}
    </div>
    {actions && <div class="buttons">{actions}</div>}
  </div>
);

export const Badge = ({
  tone = 'plain',
  children,
}: {
  tone?: Tone;
  children: ComponentChildren;
}) => <span class={`badge ${tone}`}>{children}</span>;
