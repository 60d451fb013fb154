import fc from 'fast-check';
import { expect, test } from 'vitest';
import { Message, runFilters } from '../../dist/index.js';
import { mail } from '../support/mail.js';
import { filterSet } from '../support/verdicts.js';

const pick = (...choices) => fc.constantFrom(...choices);
const joined =
  (template) =>
  (...parts) =>
    fc.tuple(...parts).map((values) => template(...values));

const word = pick(
  ...['a', 'ab', 'AB', 'b c', 'É', 'é', 'ß', 'ſ', 'K', 'İ', '😀', '1', 'a@example.net', ''],
  // Long enough for a pool of needles. Some start alike, and "ša" has the low bytes of "aa".
  ...['aaaa', 'AAAAB', 'šaaa', 'ab a', 'Été!', 'été!', 'ΟΔΟΣ', '😀😀', 'example', 'a*aaaa*'],
);
const text = fc.array(word, { maxLength: 3 }).map((words) => words.join(' '));
const field = pick(
  'subject',
  'from',
  'header("X-A")',
  'header("x-a")',
  'body',
  'headers',
  'identity',
);
const pattern = pick(
  '^a',
  'b$',
  'a.*c',
  '\\bé',
  '\\w \\w',
  '[0-9]+',
  '(ab|k)',
  's',
  '^$',
  '(?m)^x-a: a',
);
const comparison = fc.oneof(
  joined((left, operator, right) => `${left} ${operator} "${right}"`)(
    field,
    pick('contains', 'contains', 'is', 'is', 'isnot', 'eq'),
    word,
  ),
  joined((left, operator, right) => `${left} ${operator} "${right}"`)(
    field,
    pick('=~', '=~', '!~', 'regmatches'),
    pattern,
  ),
  joined((name, left, right) => `${name}(${left}, "${right}", "b")`)(
    pick('strings.icontains', 'strings.contains', 'ilike', 'regex.icontains'),
    field,
    word,
  ),
  pick(
    '"t1" in tags',
    'priority > 1',
    'rawsize > 80',
    'condition("shared")',
    '1 / priority',
    'length(subject) > 3',
  ),
);
const when = fc.oneof(
  comparison,
  comparison.map((inner) => `not (${inner})`),
  joined((left, operator, right) => `${left} ${operator} ${right}`)(
    comparison,
    pick('and', 'or', 'and not'),
    comparison,
  ),
);
const action = fc.oneof(
  {
    weight: 8,
    arbitrary: pick(
      { tag: 't1' },
      { tag: 't2' },
      { untag: 't1' },
      { add_priority: 1 },
      { remove_header: 'X-A' },
      { set_identity: 'ab@example.org' },
    ),
  },
  {
    weight: 8,
    arbitrary: fc.record({
      set_header: fc.record({
        name: pick('Subject', 'X-A', 'From'),
        value: text,
        mode: pick('set', 'append'),
      }),
    }),
  },
  { weight: 1, arbitrary: pick('stop') },
);
const filters = fc.array(
  fc.record({ when, actions: fc.array(action, { minLength: 1, maxLength: 2 }) }),
  { maxLength: 60, size: 'max' },
);
const message = joined((Subject, a, body) =>
  mail({ Subject, 'X-A': a, From: 'a@example.net' }, body),
)(text, text, text);

test('sharing work among filters never changes a verdict', { timeout: 300_000 }, async () => {
  let matches = 0;
  const property = fc.asyncProperty(
    filters,
    fc.array(message, { minLength: 5 }),
    async (written, messages) => {
      const all = [{ name: 'shared', when: 'subject contains "a"' }, ...written];
      const [shared, plain, traced] = ['shared', 'plain', 'traced'].map((evaluation) =>
        filterSet(all, { evaluation }),
      );
      expect(plain.errors).toEqual([]);
      for (const bytes of messages) {
        const verdictOf = (set) => runFilters(set, Message.parse(Buffer.from(bytes)), { now: 0 });
        const expected = await verdictOf(plain);
        expect(await verdictOf(shared)).toEqual(expected);
        expect(await verdictOf(traced)).toEqual(expected);
        matches += expected.matched.length;
      }
    },
  );
  await fc.assert(property, { seed: 7, numRuns: 200 });
  expect(matches).toBeGreaterThan(1000);
});
