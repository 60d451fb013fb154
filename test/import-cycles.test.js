import { readdirSync, readFileSync } from 'node:fs';
import { dirname, join } from 'node:path';
import { fileURLToPath } from 'node:url';
import ts from 'typescript';
import { expect, test } from 'vitest';

const SOURCE = fileURLToPath(new URL('../src', import.meta.url));

/** Static, dynamic and type-only imports, and re-exports. */
function importsOf(file, text) {
  return ts
    .preProcessFile(text)
    .importedFiles.filter(({ fileName }) => fileName.startsWith('.'))
    .map(({ fileName }) => join(dirname(file), fileName.replace(/\.js$/, '.ts')));
}

/** At least one cycle through every group of files that depend on each other. */
function cyclesIn(texts) {
  const cycles = [];
  const visited = new Set();
  function visit(file, path) {
    if (path.includes(file)) cycles.push([...path.slice(path.indexOf(file)), file].join(' > '));
    if (visited.has(file) || !texts.has(file)) return;
    visited.add(file);
    for (const next of new Set(importsOf(file, texts.get(file)))) visit(next, [...path, file]);
  }
  for (const file of texts.keys()) visit(file, []);
  return cycles;
}

test('no file of src/ imports itself by way of others', () => {
  const files = readdirSync(SOURCE, { recursive: true }).filter((file) => /\.tsx?$/.test(file));
  // An import names a .tsx file as it does a .ts file.
  const texts = new Map(
    files.map((file) => [file.replace(/x$/, ''), readFileSync(join(SOURCE, file), 'utf8')]),
  );
  expect(texts.has('index.ts')).toBe(true);
  expect(cyclesIn(texts)).toEqual([]);
});

test.each([
  "import { a } from '../a.js';",
  "import type { A } from '../a.js';",
  "export type { A } from '../a.js';",
  "export * from '../a.js';",
  "type A = import('../a.js').A;",
  "const load = () => import('../a.js');",
])('a cycle is found that ends in %s', (text) => {
  const texts = new Map([
    ['a.ts', "import './sub/b.js';"],
    ['sub/b.ts', text],
  ]);
  expect(cyclesIn(texts)).toEqual(['a.ts > sub/b.ts > a.ts']);
});
