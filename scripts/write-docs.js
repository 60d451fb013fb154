// Rewrites the pages that are made from declarations in the source. A test fails if one is stale.
import { readdirSync, writeFileSync } from 'node:fs';

for (const name of readdirSync(new URL('docs/', import.meta.url))) {
  const { page, file = name.replace(/js$/, 'md') } = await import(`./docs/${name}`);
  writeFileSync(new URL(`../docs/${file}`, import.meta.url), await page());
}
