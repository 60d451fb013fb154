/** Stacked bars. Each is a link to its mail, and the legend gives the numbers of the one in hand. */
import { useState } from 'preact/hooks';
import { capitalised, formatCount } from '../parts/words.js';
import { link } from '../state/route.js';
import { type Counts, OUTCOMES, type Period, sumOf } from './periods.js';

const MOST_STEPS = 5;
const MOST_LABELS = 8;
const compact = new Intl.NumberFormat('en', { notation: 'compact' });

/** Round numbers, from the first at or above the highest bar down to zero. */
function ticksFor(highest: number): number[] {
  const magnitude = 10 ** Math.max(0, Math.floor(Math.log10(highest / MOST_STEPS)));
  const factor = [1, 2, 5].find((one) => one * magnitude * MOST_STEPS >= highest) ?? 10;
  const steps = Math.ceil(highest / (factor * magnitude));
  return Array.from({ length: steps + 1 }, (_, index) => (steps - index) * factor * magnitude);
}

const describe = (counts: Counts) =>
  OUTCOMES.map((outcome) => `${formatCount(counts[outcome])} ${outcome}`).join(', ');

function moveByArrows({ key, target }: KeyboardEvent): void {
  const { previousElementSibling, nextElementSibling } = target as Element;
  const bar = { ArrowLeft: previousElementSibling, ArrowRight: nextElementSibling }[key];
  if (bar instanceof HTMLElement) bar.focus();
}

export function Chart({ periods }: { periods: readonly Period[] }) {
  const [inHand, setInHand] = useState<string>();
  const ticks = ticksFor(Math.max(1, ...periods.map(({ messages }) => messages)));
  const [top = 1] = ticks;
  const labelEvery = Math.ceil(periods.length / MOST_LABELS);
  const shown = periods.find(({ since }) => since === inHand);
  const counts = shown ?? sumOf(periods);
  const letGo = () => setInHand(undefined);

  return (
    <figure class="chart">
      <figcaption>
        {OUTCOMES.map((outcome) => (
          <span key={outcome}>
            <i class={outcome} /> {capitalised(outcome)}{' '}
            <strong>{formatCount(counts[outcome])}</strong>
          </span>
        ))}
        <span class="period">{shown?.title}</span>
      </figcaption>
      <div class="plot">
        <div class="ticks" aria-hidden="true">
          {ticks.map((tick) => (
            <span key={tick}>{compact.format(tick)}</span>
          ))}
        </div>
        <div class="bars" onKeyDown={moveByArrows} onMouseLeave={letGo}>
          {periods.map((period, index) => {
            const { since, until, title, label } = period;
            const fromEnd = periods.length - 1 - index;
            const labelNumber = (fromEnd - Math.floor(labelEvery / 2)) / labelEvery;
            return (
              <a
                key={since}
                href={link(['messages'], { since, until })}
                aria-label={`${title}: ${describe(period)}`}
                tabIndex={period === (shown ?? periods.at(-1)) ? 0 : -1}
                onMouseEnter={() => setInHand(since)}
                onFocus={() => setInHand(since)}
                onBlur={letGo}
              >
                {OUTCOMES.filter((outcome) => period[outcome] > 0).map((outcome) => (
                  <i
                    key={outcome}
                    class={outcome}
                    style={{ height: `${(100 * period[outcome]) / top}%` }}
                  />
                ))}
                {Number.isInteger(labelNumber) && (
                  <span class={labelNumber % 2 === 0 ? '' : 'wide-only'}>{label}</span>
                )}
              </a>
            );
          })}
        </div>
      </div>
    </figure>
  );
}
