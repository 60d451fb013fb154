/** What a draft gains and loses on past mail, as `refilter` reports it. */
import type { Report } from '../../api/types.js';
import { Badge, type Tone } from '../../parts/notice.js';
import { Empty } from '../../parts/states.js';
import { Subject, Text } from '../../parts/text.js';
import { counted, formatCount } from '../../parts/words.js';
import { link } from '../../state/route.js';

type FilterReport = Report['filters'][number];
const MOST_EFFECTS = 8;

export function TrialReport({ report, drafted }: { report: Report; drafted: readonly string[] }) {
  const { replayed, changed, skipped, filters, effects } = report;
  if (replayed + skipped === 0) return <Empty icon="mail" title="There is no mail to try it on" />;
  const differs = ({ gained, lost, failed }: FilterReport) => gained + lost + failed > 0;
  const own = filters.filter(({ name }) => drafted.includes(name));
  const others = filters.filter((filter) => !own.includes(filter) && differs(filter));
  return (
    <>
      <p class="padded" role="status">
        <strong>
          {formatCount(changed)} of {counted(replayed, 'message')} would change.
        </strong>{' '}
        {skipped > 0 && `${formatCount(skipped)} more could not be tried.`}
      </p>
      {[...own, ...others].map((filter) => (
        <Matches key={filter.name} filter={filter} />
      ))}
      {effects.length > 0 && (
        <section class="trial">
          <h3>Effects</h3>
          <ul>
            {effects.slice(0, MOST_EFFECTS).map(({ effect, messages }) => (
              <li key={effect}>
                <span class="clipped grow">
                  <Text>{effect}</Text>
                </span>
                <span class="number muted">{counted(messages, 'message')}</span>
              </li>
            ))}
            {effects.length > MOST_EFFECTS && (
              <li class="muted">and {formatCount(effects.length - MOST_EFFECTS)} more</li>
            )}
          </ul>
        </section>
      )}
    </>
  );
}

const KINDS: readonly (readonly [keyof FilterReport['examples'], string, string, Tone])[] = [
  ['gained', 'gains', '+', 'good'],
  ['lost', 'loses', '−', 'bad'],
  ['failed', 'fails on', '!', 'warning'],
];

function Matches({ filter }: { filter: FilterReport }) {
  const { name, before, after, error, examples } = filter;
  const kinds = KINDS.filter(([kind]) => filter[kind] > 0);
  return (
    <section class="trial">
      <div class="buttons">
        <h3>
          <Text>{name}</Text>
        </h3>
        <span class="muted grow">
          {formatCount(before)} → {formatCount(after)}
        </span>
        {kinds.map(([kind, words, , tone]) => (
          <Badge key={kind} tone={tone}>
            {words} {formatCount(filter[kind])}
          </Badge>
        ))}
      </div>
      {error && <Text>{error}</Text>}
      <ul>
        {kinds.flatMap(([kind, words, sign, tone]) =>
          examples[kind].map(({ number, from, subject }) => (
            <li key={`${kind} ${number}`}>
              <strong class={`sign toned ${tone}`} role="img" aria-label={words}>
                {sign}
              </strong>
              {/* In a new tab, so that the draft stays. */}
              <a class="clipped grow" target="_blank" href={link(['messages', number])}>
                <Subject>{subject}</Subject>
              </a>
              <span class="from clipped muted wide-only">
                <Text>{from}</Text>
              </span>
            </li>
          )),
        )}
      </ul>
    </section>
  );
}
