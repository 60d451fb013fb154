import { chmodSync, readFileSync } from 'node:fs';
import { expect, onTestFinished, test } from 'vitest';
import { clientOf, servingApi, TOKEN } from '../support/api.js';
import { eventually, Installation } from '../support/installation.js';
import { mail } from '../support/mail.js';
import { isPostgres } from '../support/postgres.js';

const FILE = `# The club's filters.
filters:
# For the treasurer.
- name: dues/fees
  when: subject contains "dues" # Not reminders.
  actions: [{ tag: money }]
  tests:
    - { headers: { Subject: Annual dues }, match: true }

- name: check
  when: subject contains "regatta"
  actions: [{ tag: races }]
`;
const DUES = encodeURIComponent('dues/fees');

const subjects = (...all) => all.map((Subject) => mail({ Subject }));
const onDisk = (site, name = 'main.yaml') => readFileSync(site.path('filters', name), 'utf8');
const edited = ({ scope, text }, from, to) => ({ scope, text: text.replace(from, to) });
const underlined = (text, { diagnostics }) =>
  diagnostics.map(({ severity, span }) => [severity, span && text.slice(span.start, span.end)]);
const running = (api, revision) =>
  eventually(async () => expect((await api.get('/status')).revision).toBe(revision));

test("filters, tests, revisions and diffs are the CLI's JSON", async () => {
  const { site, api, deliver } = await servingApi({ filters: FILE });
  await deliver(...subjects('Annual dues'));
  const [wouldBe] = await site.json(['filter', 'disable', 'check', '--dry-run']);
  expect(await api.post('/filters/disable', { names: ['check'] })).toEqual({
    ...wouldBe,
    ...{ revision: 2, previous_revision: 1 },
  });

  const { filters, access, files } = await api.get('/filters');
  expect(filters).toEqual(await site.json(['filter', 'list']));
  expect(filters.map(({ hits, enabled }) => [hits, enabled])).toEqual([
    [1, true],
    [0, false],
  ]);
  expect(files).toEqual(['main.yaml']);
  expect(access).toMatchObject({ place: 'files', directory: site.path('filters'), writable: true });
  expect([await api.get(`/filters/${DUES}`)]).toEqual(
    await site.json(['filter', 'show', 'dues/fees']),
  );
  expect((await api.post('/filters/test')).tests).toEqual(await site.json(['filter', 'test']));
  const { revisions } = await api.get('/revisions');
  expect(revisions).toEqual(await site.json(['filter', 'history']));
  expect(revisions[0]).toMatchObject({ author: 'web', cause: 'filter disable check' });
  expect(await api.get('/revisions/diff')).toEqual({
    from: 1,
    changes: await site.json(['filter', 'diff']),
  });

  await api.post('/filters/enable', { names: ['check'] });
  expect(onDisk(site)).toBe(FILE);
  await api.post('/filters/remove', { names: ['check'] });
  expect((await api.send('GET', '/filters/check')).json.kind).toBe('filter');
  expect((await api.send('GET', '/revisions/diff?from=99999999999')).status).toBe(404);
});

test('edit, test, try, save and roll back', async () => {
  const { site, api, deliver } = await servingApi({ filters: FILE });
  await deliver(...subjects('Annual dues', 'Mooring fees', 'More fees', 'Hello'));
  const opened = await api.get(`/draft?filter=${DUES}`);
  expect(opened.text).toMatch(/^filters:\n# For the treasurer.\n- name: dues.fees\n[^]*true }\n$/);
  const draft = edited(opened, '"dues"', '"fees"');

  const { tests } = await api.post('/draft/test', draft);
  expect(tests).toMatchObject([{ state: 'failed', mismatches: [{ what: 'match' }] }]);
  const report = await api.post('/draft/try', draft);
  expect(report.filters[0]).toMatchObject({ gained: 2, lost: 1 });
  site.write('proposed/main.yaml', FILE.replace('"dues"', '"fees"'));
  const [byCli] = await site.json(['refilter', '--filters', 'proposed']);
  expect(report).toEqual({ ...byCli, warnings: [], left_out: null });
  expect((await api.post('/draft/try', { ...draft, selection: { limit: 2 } })).replayed).toBe(2);
  expect(onDisk(site)).toBe(FILE);

  const saved = await api.post('/draft/save', { ...draft, original: opened.text });
  expect(saved).toMatchObject({ revision: 2, trial: [{ name: 'dues/fees', matched: 2 }] });
  expect(onDisk(site)).toBe(FILE.replace('"dues"', '"fees"'));
  await running(api, 2);

  expect((await api.post(`/revisions/${saved.previous_revision}/rollback`)).revision).toBe(3);
  expect(onDisk(site)).toBe(FILE);
  await running(api, 3);
});

test('a change made meanwhile is a conflict, unless it is to another filter', async () => {
  const { site, api } = await servingApi({ filters: FILE });
  const save = (opened, to) =>
    api.send('POST', '/draft/save', {
      body: { ...edited(opened, 'regatta', to), original: opened.text },
    });
  const [filter, file] = [
    await api.get('/draft?filter=check'),
    await api.get('/draft?file=main.yaml'),
  ];
  site.writeFilters(FILE.replace('money', 'cash'));

  expect(await save(file, 'cup')).toMatchObject({ status: 409, json: { kind: 'stale-draft' } });
  const rivals = await Promise.all([save(filter, 'race'), save(filter, 'match')]);
  expect(rivals.map(({ status }) => status).sort()).toEqual([200, 409]);
  const winner = rivals[0].status === 200 ? 'race' : 'match';
  expect(onDisk(site)).toBe(FILE.replace('money', 'cash').replace('regatta', winner));
  expect((await api.send('POST', '/draft/save', { body: filter })).json.error).toMatch(
    /^original: /,
  );
});

test('places errors and warnings in the draft, however it is indented', async () => {
  const { site, api } = await servingApi({ filters: FILE });
  const scope = { kind: 'filter', name: 'check' };
  const draftWith = (when) =>
    `# 件名\n\nfilters:\n\n    - name: check\n      when: ${when}\n      actions: [{ tag: a }]\n`;
  const check = async (text, where = scope) =>
    underlined(text, await api.post('/draft/check', { scope: where, text }));

  expect(await check(draftWith('subject contains "x"'))).toEqual([]);
  const faulty = draftWith('subject is "😀件" or sbuject(1)');
  expect(await check(faulty)).toEqual([['error', 'sbuject']]);
  expect(await check(faulty, { kind: 'file', path: 'main.yaml' })).toEqual([['error', 'sbuject']]);
  expect(await check(draftWith('subject contains ""'))).toEqual([['warning', expect.any(String)]]);
  expect(await check(draftWith('true'), { kind: 'new' })).toContainEqual(['error', 'check']);
  for (const text of ['filters:\n  - name: [', '', 'hello', 'filters:\n  - 7\n', 'filters: []']) {
    expect(await check(text), text).toContainEqual(['error', expect.any(String)]);
  }

  for (const route of ['test', 'try', 'save']) {
    const original = route === 'save' ? (await api.get('/draft?filter=check')).text : undefined;
    const body = { scope, text: faulty, original };
    const { status, json } = await api.send('POST', `/draft/${route}`, { body });
    expect([status, underlined(faulty, json)]).toEqual([422, [['error', 'sbuject']]]);
  }
  expect(onDisk(site)).toBe(FILE);
});

test('adds a filter where it is told, and asks before one that withholds most mail', async () => {
  const { site, api, deliver } = await servingApi({ filters: FILE });
  await deliver(...subjects('An example', 'Another example'));
  const example = await api.get('/draft');
  await api.post('/draft/save', { ...example, scope: { kind: 'new', before: 'check' } });

  const text = example.text.replace('new filter', 'all').replace('tag: example', 'hold: why');
  const body = { scope: { kind: 'new', file: 'z.yaml' }, text };
  expect(await api.send('POST', '/draft/save', { body })).toMatchObject({
    status: 409,
    json: { kind: 'unconfirmed', trial: [{ name: 'all', held: 2, withholds_most: true }] },
  });
  await api.post('/draft/save', { ...body, confirm: true });
  const names = (await site.json(['filter', 'list'])).map(({ name }) => name);
  expect(names).toEqual(['dues/fees', 'new filter', 'check', 'all']);
  expect((await api.get('/revisions?limit=1')).revisions).toMatchObject([
    { cause: 'filter add all' },
  ]);

  for (const path of ['../mailweir.yaml', site.path('mailweir.yaml'), 'a.txt']) {
    expect((await api.send('GET', `/draft?file=${path}`)).json.kind).toBe('filter-path');
    for (const scope of [
      { kind: 'file', path },
      { kind: 'new', file: path },
    ]) {
      const answer = await api.send('POST', '/draft/save', { body: { scope, text, original: '' } });
      expect(answer.json.kind).toBe('filter-path');
    }
  }
});

test('tells that the files on disk do not run, and mends one in its own encoding', async () => {
  const { site, api } = await servingApi({ filters: FILE });
  const asWindows = (text) => Buffer.from(`\uFEFF${text.replaceAll('\n', '\r\n')}`, 'utf16le');
  site.writeFilters(asWindows(FILE.replace('races }]', 'races }')));
  await eventually(async () => expect((await api.get('/status')).filters_invalid).toBe(true));
  expect(await api.get('/filters')).toMatchObject({
    errors: [{ severity: 'error' }],
    unreadable: [{ name: null, file: 'main.yaml' }],
  });

  const opened = await api.get('/draft?file=main.yaml');
  await api.post('/draft/save', {
    ...edited(opened, 'races }', 'races }]'),
    original: opened.text,
  });
  expect(readFileSync(site.path('filters/main.yaml'))).toEqual(asWindows(FILE));
  await eventually(async () => expect((await api.get('/status')).filters_invalid).toBe(false));
});

test('says so where it may not write the filters, and how to allow it', async () => {
  const wrapper = process.getuid() === 0 ? ['setpriv', '--bounding-set=-dac_override'] : [];
  const { site, api } = await servingApi({ filters: FILE, wrapper });
  chmodSync(site.path('filters'), 0o555);
  onTestFinished(() => chmodSync(site.path('filters'), 0o755));

  expect((await api.get('/filters')).access).toMatchObject({
    writable: false,
    reason: expect.stringContaining('has no permission'),
    remedy: [{ command: expect.stringContaining(`chmod -R u+w ${site.path('filters')}`) }],
  });
  const answer = await api.send('POST', '/filters/disable', { body: { names: ['check'] } });
  expect([answer.status, answer.json.kind]).toEqual([403, 'read-only']);
  expect((await api.get('/revisions')).revisions).toHaveLength(1);
  expect((await api.post('/draft/try', await api.get('/draft'))).replayed).toBe(0);
});

test.runIf(isPostgres)('a follower saves its filters in the store', async () => {
  const config = { follow: true, http: { port: 0, admin_token: TOKEN } };
  const site = new Installation({ filters: FILE, config });
  await site.ok(['filter', 'activate', 'filters']);
  const api = clientOf(await site.serve());

  expect((await api.get('/filters')).access).toMatchObject({ place: 'store', writable: true });
  const opened = await api.get(`/draft?filter=${DUES}`);
  const draft = edited(opened, 'money', 'cash');
  expect((await api.post('/draft/test', draft)).tests).toMatchObject([{ state: 'passed' }]);
  await running(api, (await api.post('/draft/save', { ...draft, original: opened.text })).revision);
  expect((await api.get(`/filters/${DUES}`)).actions).toEqual([{ tag: 'cash' }]);
  expect(onDisk(site)).toBe(FILE);
});
