import { expect, test } from 'vitest';
import { Installation, jsonLines, mailweir, temporaryDirectory } from '../support/installation.js';
import { mail } from '../support/mail.js';

test('init writes a set that checks, and overwrites nothing', async () => {
  const cwd = temporaryDirectory();
  expect((await mailweir(['filter', 'check'], { cwd })).stderr).toContain('mailweir init');
  expect((await mailweir(['init'], { cwd })).code).toBe(0);
  const states = jsonLines((await mailweir(['filter', 'check', '--json'], { cwd })).stdout).map(
    ({ state }) => state,
  );
  expect(new Set(states)).toEqual(new Set(['ok']));
  expect(await mailweir(['init'], { cwd })).toMatchObject({
    code: 1,
    stderr: expect.stringContaining('already exists'),
  });
});

test('--config is accepted before and after a command', async () => {
  const config = new Installation().path('mailweir.yaml');
  for (const args of [
    ['--config', config, 'filter', 'check'],
    ['filter', 'check', '--config', config],
  ]) {
    expect((await mailweir(args, { cwd: temporaryDirectory() })).code).toBe(0);
  }
});

test.each([[['frobnicate']], [['message', 'list', '--limit', 'x']], [['eval']], [['filter']]])(
  '%j is wrong usage',
  async (args) => {
    expect(await mailweir(args)).toMatchObject({ code: 2, stdout: '' });
  },
);

test('a broken configuration names its file, line and the nearest key', async () => {
  const site = new Installation();
  site.write('mailweir.yaml', 'database: mail.db\nfilters: filters\nlistne: []\n');
  const { code, stderr } = await site.run(['serve']);
  expect(code).toBe(1);
  expect(stderr).toMatch(
    /^\S*mailweir.yaml:3:1: error: unknown key "listne"\n {2}listne: \[]\n {2}\^{6}\n.*"listen".*\n$/,
  );
});

test('eval prints a value, with no configuration', async () => {
  const options = { cwd: temporaryDirectory(), input: mail({ Subject: '=?utf-8?Q?a=1B[2Jb?=' }) };
  expect((await mailweir(['eval', 'subject', '-'], options)).stdout).toMatch(
    /^a[^\p{Cc}]?\[2Jb\n$/u,
  );
  expect(
    (await mailweir(['eval', '--dialect', 'mql', 'a.b / 8', '--data', '{"a":{"b":4.0}}'], options))
      .stdout,
  ).toBe('0.5\n');
});

test('eval --batch answers every line, whatever is wrong with another', async () => {
  const requests = [
    {
      expr: 'late',
      conditions: { late: 'now("hour") > 22' },
      now: '2026-03-02T22:30:00Z',
      tz: 'Europe/Paris',
    },
    { expr: '1 +' },
    { expr: 'subject', message: 'missing.eml' },
    {},
    { expr: 'nothing.here', dialect: 'eql' },
  ];
  const input = `${requests.map((request) => JSON.stringify(request)).join('\n')}\nnot JSON\n`;
  const error = { error: expect.any(String) };
  const { stdout } = await mailweir(['eval', '--batch'], { cwd: temporaryDirectory(), input });
  expect(jsonLines(stdout)).toEqual([{ value: true }, error, error, error, { value: null }, error]);
});
