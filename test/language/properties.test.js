import fc from 'fast-check';
import { expect, test } from 'vitest';
import { sections } from '../../scripts/docs/functions.js';
import { compile, Message } from '../../dist/index.js';
import { diagnose, evaluate } from '../support/expressions.js';
import { mail } from '../support/mail.js';

const SEED = 20260302;
const names = sections.flatMap(({ declarations }) => declarations.map(({ name }) => name));
const dialects = ['manitou', 'mql', 'eql'];

const token = fc.oneof(
  fc.constantFrom(...'( ) [ ] , . .. : + - * / % == != =~ < <= = ! $ " \' \\ // ` ?'.split(' ')),
  fc.constantFrom(
    ...'and or not in in~ of is null true contains tags envelope 1 2.5 1K "a" \'(\''.split(' '),
  ),
  fc.constantFrom(...names).map((name) => `${name}(`),
  fc.string({ unit: 'binary', maxLength: 3 }),
);
const soup = fc
  .tuple(fc.array(token, { maxLength: 14 }), fc.constantFrom('', ' '))
  .map(([tokens, gap]) => tokens.join(gap));

test.each(dialects)('any text compiles as %s, or gives a positioned error', (dialect) => {
  const property = fc.property(fc.oneof(soup, fc.string({ unit: 'binary' })), (text) => {
    const lines = text.split('\n');
    for (const { line, column, message } of diagnose(text, dialect)) {
      expect(message).not.toBe('');
      expect(column).toBeGreaterThan(0);
      expect(column).toBeLessThanOrEqual(lines[line - 1].length + 1);
    }
  });
  fc.assert(property, { seed: SEED, numRuns: 4000 });
});

test.each(dialects)(
  'in %s, any call that compiles gives a value or an evaluation error',
  async (dialect) => {
    const message = Message.parse(Buffer.from(mail()));
    const argument = fc.constantFrom(
      'null',
      'true',
      '0',
      '-1',
      '2.5',
      '99999999999',
      '""',
      '"a.b"',
      '"😀("',
      'tags',
      'identity',
      'envelope.helo',
      'safe(1)',
      'safe(envelope)',
      'safe(envelope.to)',
    );
    let evaluated = 0;
    const property = fc.asyncProperty(
      fc.constantFrom(...names),
      fc.array(argument, { maxLength: 4 }),
      async (name, args) => {
        const text = `${name}(${args})`;
        if (diagnose(text, dialect).some(({ severity }) => severity !== 'warning')) return;
        evaluated++;
        const outcome = await compile(text, { dialect })
          .evaluate(message)
          .catch((error) => error);
        expect(outcome).toBeDefined();
        if (outcome instanceof Error) expect(outcome.name, outcome.stack).toBe('EvaluationError');
      },
    );
    await fc.assert(property, { seed: SEED, numRuns: 5000 });
    expect(evaluated).toBeGreaterThan(200);
  },
);

function matchesNaively(text, glob, hasSingles) {
  const [first, ...rest] = glob;
  if (first === undefined) return text.length === 0;
  if (first === '*') {
    return (
      matchesNaively(text, rest, hasSingles) ||
      (text.length > 0 && matchesNaively(text.slice(1), glob, hasSingles))
    );
  }
  const fits = text.length > 0 && (first === text[0] || (hasSingles && first === '?'));
  return fits && matchesNaively(text.slice(1), rest, hasSingles);
}

test.each([
  ['like', 'mql', true, (letter) => letter],
  ['ilike', 'mql', true, (letter) => letter.toLowerCase()],
  ['wildcard', 'eql', false, (letter) => letter.toLowerCase()],
])('%s in %s agrees with a naive matcher', async (name, dialect, hasSingles, fold) => {
  const word = (...letters) => fc.array(fc.constantFrom(...letters), { maxLength: 6 });
  const letters = ['a', 'a', 'A', 'É', 'é', '😀', '.', '\n'];
  const outcomes = new Set();
  const property = fc.asyncProperty(
    word(...letters, '?'),
    word(...letters, '*', '*', '*', '*', '?', '?'),
    async (text, glob) => {
      const call = `${name}(${JSON.stringify(text.join(''))}, ${JSON.stringify(glob.join(''))})`;
      const expected = matchesNaively(text.map(fold), glob.map(fold), hasSingles);
      outcomes.add(expected);
      expect(await evaluate(call, { dialect })).toBe(expected);
    },
  );
  await fc.assert(property, { seed: SEED, numRuns: 2000 });
  expect(outcomes.size).toBe(2);
});
