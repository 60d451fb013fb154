import type { Output } from '../api/types.js';
import { Icon } from '../parts/icon.js';
import { Empty } from '../parts/states.js';
import { Text } from '../parts/text.js';
import { counted, formatValue } from '../parts/words.js';

type Test = Output<'testFilters'>['tests'][number];

const STATES = {
  passed: ['passed', 'check', 'good'],
  failed: ['failed', 'cross', 'bad'],
  error: ['written wrongly', 'alert', 'bad'],
  skipped: ['skipped', 'dash', 'plain'],
} as const;

/** `isBrief` only counts those that passed. */
export function TestResults({
  tests,
  isBrief = false,
}: {
  tests: readonly Test[];
  isBrief?: boolean;
}) {
  if (tests.length === 0) {
    return (
      <Empty icon="info" title="There are no tests">
        <p>
          Under a filter's <code>tests:</code>, write messages and what you expect, such as{' '}
          <code>{'- { headers: { Subject: Hello }, match: false }'}</code>
        </p>
      </Empty>
    );
  }
  const counts = Object.entries(STATES).flatMap(([state, [words]]) => {
    const { length } = tests.filter((test) => test.state === state);
    return length > 0 ? `${length} ${words}` : [];
  });
  return (
    <>
      <p class="padded" role="status">
        <strong>
          {counted(tests.length, 'test')}: {counts.join(', ')}
        </strong>
      </p>
      <ul class="rows">
        {tests
          .filter(({ state }) => !isBrief || state !== 'passed')
          .map((test, index) => (
            <Result key={index} test={test} />
          ))}
      </ul>
    </>
  );
}

function Result({ test: { filter, test, name, state, reason, mismatches } }: { test: Test }) {
  const [words, icon, tone] = STATES[state];
  const faults = mismatches.map(
    ({ what, expected, actual }) =>
      `${what}: expected ${formatValue(expected)}, got ${formatValue(actual)}`,
  );
  return (
    <li>
      <span class={`mark ${tone}`} role="img" aria-label={words}>
        <Icon name={icon} />
      </span>
      <div class="grow">
        <Text>{`${filter}: ${name ?? `test ${test}`}`}</Text>
        {(reason === null ? faults : [reason]).map((fault) => (
          <p key={fault} class="muted small">
            <Text>{fault}</Text>
          </p>
        ))}
      </div>
    </li>
  );
}
