// Turns each dialect's Peggy grammar, with the rules that it shares, into a parser module.
import { mkdirSync, readFileSync, writeFileSync } from 'node:fs';
import peggy from 'peggy';

const directory = new URL('../src/language/grammars/', import.meta.url);
const grammars = {
  manitou: ['manitou', 'collections', 'common'],
  mql: ['mql', 'collections', 'common'],
  eql: ['eql', 'common'],
};

mkdirSync(new URL('generated/', directory), { recursive: true });
for (const [dialect, names] of Object.entries(grammars)) {
  const sources = names.map((name) => ({
    source: `${name}.peggy`,
    text: readFileSync(new URL(`${name}.peggy`, directory), 'utf8'),
  }));
  const parser = peggy.generate(sources, { output: 'source', format: 'es' });
  writeFileSync(new URL(`generated/${dialect}.ts`, directory), `// @ts-nocheck\n${parser}`);
}
