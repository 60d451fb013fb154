import { readdirSync, readFileSync } from 'node:fs';
import { expect, test } from 'vitest';

const generators = readdirSync('scripts/docs').map((file) => file.replace('.js', ''));

test.each(generators)('docs/%s.md is what "npm run docs" writes', async (name) => {
  const { page } = await import(`../scripts/docs/${name}.js`);
  expect(readFileSync(`docs/${name}.md`, 'utf8')).toBe(await page());
});
