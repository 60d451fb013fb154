/** The four numbers at the top of the overview. */
import type { Overview, Status } from '../api/types.js';
import type { Tone } from '../parts/notice.js';
import { formatCount, formatSize } from '../parts/words.js';
import { link } from '../state/route.js';

interface FigureProps {
  readonly name: string;
  readonly value: string;
  readonly note: string;
  readonly tone?: Tone;
  readonly href?: string;
}

function Figure({ name, value, note, tone = 'plain', href }: FigureProps) {
  const content = (
    <>
      <span class="muted">{name}</span>
      <strong>{value}</strong>
      <span class={`small toned ${tone}`}>{note}</span>
    </>
  );
  return href ? (
    <a class="card figure" href={href}>
      {content}
    </a>
  ) : (
    <div class="card figure">{content}</div>
  );
}

export function Figures({
  overview,
  since,
  status,
}: {
  overview: Overview;
  since?: string;
  status: Status;
}) {
  const { messages, bytes, held, outbox } = overview;
  const { revision, filters_invalid: areInvalid } = status;
  return (
    <div class="figures">
      <Figure
        name="Messages"
        value={formatCount(messages)}
        note={`${formatSize(bytes)} in this period`}
        href={link(['messages'], { since })}
      />
      <Figure
        name="Held"
        value={formatCount(held)}
        note={held > 0 ? 'Waiting for you' : 'Nothing to review'}
        tone={held > 0 ? 'warning' : 'plain'}
        href={link(['messages'], { status: 'held' })}
      />
      <Figure
        name="Outbox"
        value={formatCount(outbox.pending + outbox.failed)}
        note={outbox.failed > 0 ? `${formatCount(outbox.failed)} failed` : 'None has failed'}
        tone={outbox.failed > 0 ? 'bad' : 'plain'}
      />
      <Figure
        name="Filters"
        value={areInvalid ? 'Not in use' : 'Running'}
        note={areInvalid ? 'They have errors' : `Revision ${revision}`}
        tone={areInvalid ? 'bad' : 'good'}
        href={link(['filters'])}
      />
    </div>
  );
}
