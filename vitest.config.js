import { defineConfig } from 'vitest/config';

const timeouts = { testTimeout: 60_000, hookTimeout: 60_000 };
// Tests import the built modules, which Node can load as they are.
const server = { deps: { external: [/\/dist\//] } };
const project = (name, options) => ({ test: { name, server, ...timeouts, ...options } });

/** These run on both stores. The other tests of commands are about reading, filtering or delivery. */
const commandTests = [
  'admin/editing/{commands,trial}',
  'admin/import/import',
  'admin/messages/{changing,export,paging,release,search,selection}',
  'admin/replay/{agreement,explain,move,refilter}',
  'cli/deliver',
  'daemon/{outbox,reload,serve}',
  'filters/history/*',
  'intake/spool/{mailbox,maildir}',
  'pipeline/{pipeline,recipients}',
  'web/*',
  'story',
].map((name) => `test/${name}.test.js`);

export default defineConfig({
  test: {
    // Most of a test's time is spent in the processes that it starts.
    maxWorkers: '100%',
    projects: [
      project('unit', {
        include: ['test/**/*.test.js'],
        exclude: ['test/web/page/**', 'test/interop/**', 'test/postgres/**', 'test/vm/**'],
      }),
      project('postgres', {
        include: ['test/postgres/**/*.test.js', ...commandTests],
        testTimeout: 120_000,
        globalSetup: 'test/support/postgres-setup.js',
      }),
      project('browser', {
        include: ['test/web/page/**/*.test.js'],
        testTimeout: 240_000,
        expect: { poll: { timeout: 60_000 } },
      }),
      project('interop', { include: ['test/interop/**/*.test.js'] }),
      // The guest has a time limit of its own for each boot and script.
      project('vm', { include: ['test/vm/**/*.test.js'], testTimeout: 0, hookTimeout: 0 }),
    ],
  },
});
