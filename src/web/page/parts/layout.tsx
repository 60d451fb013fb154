/** The frames that every screen is made of. */
import type { ComponentChildren } from 'preact';
import { useEffect, useId } from 'preact/hooks';
import { linkWith } from '../state/route.js';
import { Icon } from './icon.js';
import { inertLine } from './text.js';

interface HeadingProps {
  /** Also names the browser's tab. */
  readonly title: string;
  readonly detail?: ComponentChildren;
  /** The screen's buttons. */
  readonly children?: ComponentChildren;
}

export function Heading({ title, detail, children }: HeadingProps) {
  const shown = inertLine(title);
  useEffect(() => {
    document.title = `${shown} · Mailweir`;
  }, [shown]);
  return (
    <header class="heading">
      <div>
        <h1>
          <bdi>{shown}</bdi>
        </h1>
        {detail && <p class="muted">{detail}</p>}
      </div>
      {children && <div class="buttons">{children}</div>}
    </header>
  );
}

interface CardProps {
  readonly title: string;
  readonly aside?: ComponentChildren;
  readonly children: ComponentChildren;
}

export function Card({ title, aside, children }: CardProps) {
  const id = useId();
  return (
    <section class="card" aria-labelledby={id}>
      <header>
        <h2 id={id}>{title}</h2>
        {aside}
      </header>
      {children}
    </section>
  );
}

interface ChoicesProps {
  readonly kind: 'tabs' | 'segments';
  readonly label: string;
  /** The parameter of the URL that holds the choice. */
  readonly parameter: string;
  readonly choices: readonly (readonly [value: string, words: ComponentChildren])[];
  readonly chosen: string;
}

/** Links, so that each choice has a URL. */
export const Choices = ({ kind, label, parameter, choices, chosen }: ChoicesProps) => (
  <nav class={kind} aria-label={label}>
    {choices.map(([value, words]) => (
      <a key={value} href={linkWith({ [parameter]: value })} aria-current={value === chosen}>
        {words}
      </a>
    ))}
  </nav>
);

/** Names and their values. One without a value is left out. */
export const Facts = ({ facts }: { facts: Readonly<Record<string, ComponentChildren>> }) => (
  <dl class="facts">
    {Object.entries(facts)
      .filter(([, value]) => Boolean(value))
      .map(([name, value]) => (
        <div key={name}>
          <dt>{name}</dt>
          <dd>{value}</dd>
        </div>
      ))}
  </dl>
);

export const BackLink = ({ href, children }: { href: string; children: string }) => (
  <a class="back" href={href}>
    <Icon name="back" />
    {children}
  </a>
);
