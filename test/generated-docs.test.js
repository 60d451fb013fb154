import { readdirSync, readFileSync } from 'node:fs';
import { expect, test } from 'vitest';

const generators = readdirSync('scripts/docs').map((file) => file.replace('.js', ''));

test.each(generators)('the page on %s is what "npm run docs" writes', async (name) => {
  const { page, file = `${name}.md` } = await import(`../scripts/docs/${name}.js`);
  expect(readFileSync(`docs/${file}`, 'utf8')).toBe(await page());
});
