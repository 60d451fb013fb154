import { describe, expect, test } from 'vitest';
import { sample, sections } from '../../scripts/docs/functions.js';
import { evaluate } from '../support/expressions.js';

describe.each(sections)('the examples under $heading', ({ dialect, declarations }) => {
  test.each(declarations)('$name', async ({ name, example: [expression, value] }) => {
    expect(expression).toContain(name);
    expect(await evaluate(expression, { dialect, ...sample })).toEqual(value);
  });
});
