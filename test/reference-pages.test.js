/** The pages that are written by hand, held against what they describe. */
import { existsSync, readdirSync, readFileSync } from 'node:fs';
import { dirname, join } from 'node:path';
import Sqlite from 'better-sqlite3';
import { expect, test } from 'vitest';
import { z } from 'zod';
import { loadConfig } from '../dist/config/load.js';
import { configSchema } from '../dist/config/schema.js';
import { Installation } from './support/installation.js';

/** For each row of a table, the names in its first cell and the text of its second. */
const rowsOf = (text) =>
  [...text.matchAll(/^\| (`.*?) +\| *(.*?) *\|/gm)].map(([, names, second]) => [
    names.match(/[\w.*[\]]+/g),
    second,
  ]);

function keysOf(schema, path) {
  const { properties, additionalProperties, items } = schema;
  if (path === 'identities.*.deliver') return [path];
  if (properties)
    return Object.entries(properties).flatMap(([key, inner]) =>
      keysOf(inner, path ? `${path}.${key}` : key),
    );
  if (additionalProperties) return keysOf(additionalProperties, `${path}.*`);
  return items?.properties ? keysOf(items, `${path}[]`) : [path];
}

const configurationPage = readFileSync('docs/configuration.md', 'utf8');

test('the configuration page has every key of the schema, and no other', () => {
  const schema = z.toJSONSchema(configSchema('.'), { io: 'output', unrepresentable: 'any' });
  expect(
    rowsOf(configurationPage)
      .flatMap(([names]) => names)
      .sort(),
  ).toEqual(keysOf(schema, '').sort());
});

test("the configuration page's example is valid, and its defaults are the schema's", () => {
  const site = new Installation();
  loadConfig(site.write('example.yaml', /```yaml\n([^`]*)/.exec(configurationPage)[1]));
  const defaults = rowsOf(configurationPage).filter(
    ([[key], usual]) => /^(limits|retention|outbox)\./.test(key) && usual.startsWith('`'),
  );
  const written = { database: 'a', filters: 'b' };
  const implied = configSchema('.').parse(written);
  for (const [[key], usual] of defaults) {
    const [group, name] = key.split('.');
    const value = usual.replaceAll('`', '');
    written[group] = { ...written[group], [name]: Number(value) || value };
  }
  expect(defaults).toHaveLength(9);
  expect(configSchema('.').parse(written)).toEqual(implied);
});

test('the schema page has every table and column, and its queries run', async () => {
  const site = new Installation();
  await site.ok(['import', site.write('a.eml', 'Subject: Hello\n\nHello\n')]);
  const sqlite = new Sqlite(site.path('mail.db'), { readonly: true });
  const page = readFileSync('docs/schema.md', 'utf8');
  const documented = page
    .split('\n### ')
    .slice(1)
    .flatMap((section) =>
      rowsOf(section).flatMap(([names]) => names.map((name) => `${/\w+/.exec(section)}.${name}`)),
    );
  const columns = `SELECT t.name || '.' || c.name FROM pragma_table_list t, pragma_table_info(t.name) c
                   WHERE t.type IN ('table', 'virtual') AND t.name NOT LIKE 'sqlite%'`;
  expect(documented.sort()).toEqual(sqlite.prepare(columns).pluck().all().sort());
  sqlite.function('writefile', (_path, bytes) => bytes.length);
  sqlite.exec(/```sql\n([^`]*)/.exec(page)[1]).close();
});

const pages = ['README.md', ...readdirSync('docs').map((name) => `docs/${name}`)];

test.each(pages)('the links of %s lead somewhere', (page) => {
  const links = [
    ...readFileSync(page, 'utf8').matchAll(/\]\((?!https?:)([\w./-]*)(?:#([\w-]+))?\)/g),
  ];
  const broken = links.filter(([, file, anchor]) => {
    const target = file ? join(dirname(page), file) : page;
    if (!existsSync(target) || !anchor) return !existsSync(target);
    const headings = readFileSync(target, 'utf8')
      .toLowerCase()
      .match(/(?<=^#+ ).*/gm);
    return !headings.some(
      (heading) => heading.replace(/[^\w -]/g, '').replaceAll(' ', '-') === anchor,
    );
  });
  expect(broken.map(([link]) => link)).toEqual([]);
});
