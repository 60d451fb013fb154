import { describe, expect, test } from 'vitest';
import { diagnose, evaluate } from '../support/expressions.js';

test('an error has its line, column, caret and a suggestion', () => {
  expect(diagnose('subject is "a"\n  and heder("X")')).toMatchObject([
    {
      line: 2,
      column: 7,
      hint: expect.stringContaining('header'),
      excerpt: '  and heder("X")\n      ^^^^^',
    },
  ]);
});

test('all the faults of an expression are found in one pass', () => {
  const found = diagnose('lenght(tags) > 1 and envelope.form == "a" and length() > 0', 'mql');
  expect(found.map(({ column }) => column)).toEqual([1, 31, 47]);
  expect(found[0].hint).toContain('length');
  expect(found[1].hint).toContain('from');
});

test.each([
  ['manitou', 'subject =~ "(?=a)"', /look/i],
  ['manitou', 'subject =~ "(a"', /pattern|regular/i],
  ['manitou', 'now("fortnight")', /not one of/],
  ['manitou', 'subject is “a”', /curly/],
  ['manitou', 'header("a", "b")', /argument/],
  ['mql', '"a" + 1 > 2', /text|number/],
  ['mql', 'any(priority, . > 1)', /not number/],
  ['mql', '. == 1', /\./],
  ['eql', 'cidrMatch("192.0.2.1", "nonsense")', /nonsense/],
])('%s: %s is refused at load', (dialect, text, reason) => {
  const [{ severity, message, hint }] = diagnose(text, dialect);
  expect(severity).toBe('error');
  expect(`${message} ${hint}`).toMatch(reason);
});

test("Manitou's == on text earns a warning that offers is", () => {
  expect(diagnose('from == "a@example.org"')).toMatchObject([
    { severity: 'warning', hint: expect.stringContaining('is') },
  ]);
  expect(diagnose('now("hour") >= 9 and header("X-Priority") < 3')).toEqual([]);
});

describe.each(['manitou', 'mql', 'eql'])('%s', (dialect) => {
  const nested = (depth, inner = '1') => '('.repeat(depth) + inner + ')'.repeat(depth);

  test('deep parentheses do not backtrack, even when they hold an error', async () => {
    expect(await evaluate(nested(150), { dialect })).toBe(1);
    expect(diagnose(nested(150, '1 1'), dialect)).toMatchObject([{ column: 153 }]);
    expect(diagnose('length('.repeat(150), dialect)).toHaveLength(1);
  });

  test.each([
    ['brackets', nested(50_000)],
    ['negations', `${'not '.repeat(50_000)}true`],
    ['sums', `1${' + 1'.repeat(50_000)}`],
  ])('too deep a nest of %s is refused clearly', (_, text) => {
    expect(diagnose(text, dialect)[0].message).toMatch(/nested more than 200/);
  });

  test('an expression that is too long is refused clearly', () => {
    expect(diagnose(`"${'a'.repeat(1_000_000)}"`, dialect)[0].message).toMatch(/longer than/);
  });

  test('a call with 5,000 arguments, and 5,000 alternatives, are ordinary', async () => {
    const words = Array.from({ length: 5000 }, (_, index) => `"word${index}"`);
    expect(await evaluate(`wildcard("word4999", ${words})`, { dialect })).toBe(true);
    expect(await evaluate(`${'false or '.repeat(5000)}true`, { dialect })).toBe(true);
  });

  test.each(['constructor', '__proto__', 'toString'])('%s names nothing', (name) => {
    for (const text of [name, `envelope.${name}`, `${name}()`]) {
      expect(diagnose(text, dialect)[0].message).toMatch(/unknown|no field/);
    }
  });
});

test('a key cannot reach a prototype', async () => {
  const text = 'strings.parse_json("{}")';
  expect(
    await evaluate(`[${text}["constructor"], ${text}["__proto__"]]`, { dialect: 'mql' }),
  ).toEqual([null, null]);
});

test('patterns that stall a backtracking engine take linear time', async () => {
  const text = `"${'a'.repeat(100_000)}!"`;
  expect(await evaluate(`${text} =~ "^(a+)+$"`)).toBe(false);
  expect(await evaluate(`like(${text}, "${'*a'.repeat(50)}b")`)).toBe(false);
  expect(await evaluate(`like(${text}, "${'*a?'.repeat(50)}b")`)).toBe(false);
});
