import js from '@eslint/js';
import globals from 'globals';
import ts from 'typescript-eslint';

/** What each directory of src/ may import; docs/architecture.md gives the reasons. */
const mayImport = {
  system: [],
  source: ['system'],
  language: ['system', 'source'],
  message: ['system'],
  config: ['source'],
  filters: ['source', 'system', 'language', 'message'],
  store: ['system', 'message', 'filters'],
  intake: ['system', 'message'],
  delivery: ['system', 'message', 'filters'],
  daemon: [
    'source',
    'system',
    'language',
    'message',
    'config',
    'filters',
    'store',
    'intake',
    'delivery',
  ],
};
const layers = [...Object.keys(mayImport), 'cli'];

const importDirections = Object.entries(mayImport).map(([layer, allowed]) => {
  const forbidden = layers.filter((other) => other !== layer && !allowed.includes(other));
  const pattern = {
    regex: `^(\\.\\./)+(${forbidden.join('|')})/`,
    message: `src/${layer} may import ${allowed.join(', ') || 'nothing of ours'}.`,
  };
  return {
    files: [`src/${layer}/**`],
    rules: { 'no-restricted-imports': ['error', { patterns: [pattern] }] },
  };
});

export default [
  { ignores: ['dist/', 'var/', 'src/language/grammars/generated/'] },
  js.configs.recommended,
  {
    languageOptions: { globals: globals.node },
    rules: { eqeqeq: 'error', 'no-eval': 'error', 'no-new-func': 'error' },
  },
  ...ts.configs.strictTypeChecked.map((config) => ({ ...config, files: ['src/**/*.ts'] })),
  {
    files: ['src/**/*.ts'],
    languageOptions: { parserOptions: { projectService: true } },
    rules: {
      '@typescript-eslint/restrict-template-expressions': ['error', { allowNumber: true }],
      '@typescript-eslint/no-confusing-void-expression': 'off',
      // Mail and terminals are full of control characters, which patterns have to name.
      'no-control-regex': 'off',
    },
  },
  ...importDirections,
];
