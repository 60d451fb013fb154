import js from '@eslint/js';
import globals from 'globals';
import ts from 'typescript-eslint';

/** The directories of src/. Each may import only from the rows below its own. */
const rows = [
  ['cli'],
  ['daemon'],
  ['web'],
  ['admin'],
  ['pipeline'],
  ['intake', 'delivery', 'store'],
  ['filters'],
  ['scanners'],
  ['language', 'message', 'config'],
  ['source'],
  ['system'],
];

const importDirections = rows.flatMap((row, index) =>
  row.map((directory) => {
    const forbidden = rows
      .slice(0, index + 1)
      .flat()
      .filter((other) => other !== directory);
    const patterns = [
      {
        regex: `^(\\.\\./)+(${forbidden.join('|')})/`,
        message: `src/${directory} may import only from the rows below it in docs/architecture.md.`,
      },
      { regex: '/store/(sqlite|postgres)/', message: 'Use the contract in src/store.' },
    ];
    return {
      files: [`src/${directory}/**`],
      rules: { 'no-restricted-imports': ['error', { patterns }] },
    };
  }),
);

export default [
  { ignores: ['dist/', 'var/', 'src/language/grammars/generated/'] },
  js.configs.recommended,
  {
    languageOptions: { globals: globals.node },
    rules: { eqeqeq: 'error', 'no-eval': 'error', 'no-new-func': 'error' },
  },
  ...ts.configs.strictTypeChecked.map((config) => ({ ...config, files: ['src/**/*.{ts,tsx}'] })),
  {
    files: ['src/**/*.{ts,tsx}'],
    languageOptions: { parserOptions: { projectService: true } },
    rules: {
      '@typescript-eslint/restrict-template-expressions': ['error', { allowNumber: true }],
      '@typescript-eslint/no-confusing-void-expression': 'off',
      // Mail and terminals are full of control characters, which patterns have to name.
      'no-control-regex': 'off',
    },
  },
  ...importDirections,
  {
    files: ['src/web/page/**'],
    rules: {
      '@typescript-eslint/no-restricted-imports': [
        'error',
        {
          patterns: [
            {
              regex: '(^|/)contract/|^(\\.\\./){3,}',
              allowTypeImports: true,
              message: 'The page takes only types from the daemon.',
            },
          ],
        },
      ],
      'no-restricted-syntax': [
        'error',
        {
          selector: '[name=/^(dangerouslySetInnerHTML|(inner|outer|insertAdjacent)HTML|srcdoc)$/]',
          message: 'What mail says stays text.',
        },
      ],
    },
  },
  // Some of their functions run in the page.
  { files: ['test/web/page/**'], languageOptions: { globals: globals.browser } },
];
