import { expect, test } from 'vitest';
import { servingApi } from '../support/api.js';
import { eventually } from '../support/installation.js';
import { mail } from '../support/mail.js';
import { readFolder } from '../support/maildir.js';
import { startWebhookReceiver } from '../support/webhook-receiver.js';

const filters = [
  { name: 'suspect', when: 'subject contains "prize"', actions: [{ hold: 'a prize' }] },
  { name: 'junk', when: 'subject contains "pills"', actions: [{ discard: 'trash' }] },
  {
    name: 'dues',
    when: 'subject contains "dues"',
    actions: [
      { tag: 'money' },
      { set_header: { name: 'Subject', value: '[club] Annual dues' } },
      { remove_header: 'X-Mailer' },
      { add_header: { name: 'X-Team', value: 'treasury' } },
    ],
  },
];

const withFile = (name, type, content) =>
  mail(
    { Subject: 'Annual dues', 'X-Mailer': 'Pen', 'Content-Type': 'multipart/mixed; boundary=b' },
    [
      '--b\r\n\r\nThe harbour awaits.',
      `--b\r\nContent-Type: ${type}\r\nContent-Disposition: attachment; filename*=UTF-8''${encodeURIComponent(name)}\r\n\r\n${content}`,
      '--b--\r\n',
    ].join('\r\n'),
  );

const subjects = (...all) => all.map((Subject) => mail({ Subject }));
const numbersIn = ({ messages }) => messages.map(({ number }) => number);

test("a list, a message, its explanation and the counts are the CLI's JSON", async () => {
  const { site, api, deliver } = await servingApi({ filters });
  await deliver(withFile('a.txt', 'text/plain', 'ten'), ...subjects('A prize', 'Cheap pills'));
  const cli = async (...args) => (await site.json(args))[0];

  expect((await api.get('/messages')).messages).toEqual(await site.json(['message', 'list']));
  expect(await api.get('/messages/1')).toEqual(await cli('message', 'show', '1'));
  const explanation = await api.get('/messages/1/explanation');
  expect(explanation).toEqual(await cli('explain', '1'));
  expect(explanation.filters[2].reasons[0].because[0].value).toBe('Annual dues');
  expect(await api.get('/messages/2/explanation?current&filter=junk')).toEqual(
    await cli('explain', '2', '--current', '--filter', 'junk'),
  );
  expect(await api.get('/stats?tag=money')).toEqual({
    ...(await cli('stats', '--tag', 'money')),
    ...{ hosts: expect.any(Array), warnings: [], left_out: null },
  });
});

test('takes each selection, and says what is wrong with one', async () => {
  const { api, deliver } = await servingApi({ filters });
  await deliver(withFile('a.txt', 'text/plain', 'ten'), ...subjects('A prize', 'Cheap pills'));
  await api.post('/messages/label', { ids: [3], label: 'spam' });

  for (const [query, numbers] of [
    ['search=harbour', [1]],
    ['tag=Money', [1]],
    ['tag=money&tag=other', []],
    ['status=held', [2]],
    ['folder=/Trash/', [3]],
    ['filter=junk', [3]],
    ['label=spam', [3]],
    ['from=@example.net&identity=desk@example.org&since=1h', [3, 2, 1]],
    ['until=1h', []],
    ['min_priority=1', []],
    [`dialect=mql&where=${encodeURIComponent('subject.subject == "A prize"')}`, [2]],
  ]) {
    expect(numbersIn(await api.get(`/messages?${query}`)), query).toEqual(numbers);
  }
  for (const [query, status, error] of [
    ['since=soon', 400, '"soon" is not a time'],
    ['from=example.net', 400, "write '@example.net'"],
    ['status=lost', 400, 'status: '],
    ['status=held&status=read', 400, 'status: give it once'],
    ['tags=money', 400, '"tags"'],
    ['limit=0', 400, 'limit: '],
    ['limit=many', 400, 'limit: '],
    ['cursor=7', 400, 'cursor: '],
    ['filter=%00', 400, 'NUL'],
    ['where=subject+contains', 422, 'where, line 1: '],
  ]) {
    const answer = await api.send('GET', `/messages?${query}`);
    expect([answer.status, answer.json.error]).toEqual([status, expect.stringContaining(error)]);
  }
  for (const path of ['9', 'none', '9'.repeat(30), '9/view', '9/html', '1/attachments/2']) {
    expect((await api.send('GET', `/messages/${path}`)).status, path).toBe(404);
  }
});

test.each(['', '&search=hello', '&where=true'])(
  'pages miss and repeat nothing while mail comes and goes: %s',
  async (selection) => {
    const { site, api, deliver } = await servingApi();
    const Date = 'Mon, 2 Mar 2026 09:00:00 +0000';
    const files = [1, 2, 3, 4, 5].map((n) => site.write(`${n}.eml`, mail({ Date }, `Hello ${n}`)));
    await site.ok(['import', ...files]);

    const first = await api.get(`/messages?limit=2${selection}`);
    expect(numbersIn(first)).toEqual([5, 4]);
    await deliver(mail());
    expect(await api.post('/messages/delete', { ids: [4] })).toEqual({ deleted: 1 });
    const second = await api.get(`/messages?limit=2${selection}&cursor=${first.next}`);
    const third = await api.get(`/messages?limit=1${selection}&cursor=${second.next}`);
    expect([numbersIn(second), numbersIn(third), third.next]).toEqual([[3, 2], [1], null]);
  },
);

test('releases, tags and labels several at once, and logs it', async () => {
  const config = { deliver: { maildir: 'Maildir' } };
  const { site, daemon, api, deliver } = await servingApi({ filters, config });
  await deliver(...subjects('A prize', 'Hello', 'Another prize'));

  const { messages, refused } = await api.post('/messages/release', { ids: [1, 2, 9, '3'] });
  expect(messages.map(({ number, released }) => [number, released.by])).toEqual([
    [1, 'web'],
    [3, 'web'],
  ]);
  expect(refused).toEqual([
    { id: 2, kind: 'not-releasable', error: 'message 2 is neither held nor trashed' },
    { id: 9, kind: 'message', error: 'there is no message 9' },
  ]);
  await eventually(() => expect(readFolder(site.path('Maildir'))).toHaveLength(3));

  const both = { selected: 2, changed: 2 };
  expect(await api.post('/messages/tag', { ids: [1, 2], tags: ['a', 'b'] })).toEqual(both);
  expect(await api.post('/messages/untag', { ids: [1, 2], tags: ['a'] })).toEqual(both);
  const body = { ids: [3, 9], tags: ['c'] };
  expect((await api.send('POST', '/messages/tag', { body })).status).toBe(404);
  await api.post('/messages/label', { ids: [1, 3], label: 'benign' });
  await api.post('/messages/label', { ids: [1], label: null });
  expect((await site.messages()).map(({ tags, label }) => [tags, label])).toEqual([
    [['b'], null],
    [['b'], null],
    [[], 'benign'],
  ]);
  expect(daemon.events('admin_change').map(({ status }) => status)).toEqual([
    200, 200, 200, 404, 200, 200,
  ]);
  expect(daemon.events('admin_change')[1]).toMatchObject({
    route: '/api/messages/tag',
    request: { ids: [1, 2], tags: ['a', 'b'] },
    client: '127.0.0.1',
    login: 'bearer',
  });
});

test('marks our edits in the header, and gives files only as downloads', async () => {
  const { api, deliver } = await servingApi({ filters });
  const sent = withFile('../é"x\r\n\u202e.html', 'text/html', '<script>1</script>');
  await deliver(sent);

  const { header, has_html } = await api.get('/messages/1/view');
  expect(has_html).toBe(false);
  expect(header.filter(({ edit }) => edit)).toEqual([
    { name: 'Subject', value: '[club] Annual dues', edit: 'changed', original: 'Annual dues' },
    { name: 'X-Mailer', value: 'Pen', edit: 'removed', original: null },
    { name: 'X-Team', value: 'treasury', edit: 'added', original: null },
  ]);
  expect(header).toHaveLength(6);

  const file = await api.send('GET', '/messages/1/attachments/1');
  expect(file.bytes.toString()).toBe('<script>1</script>');
  expect(file.headers).toMatchObject({
    'content-type': 'application/octet-stream',
    'content-disposition': `attachment; filename="__x.html"; filename*=UTF-8''%C3%A9_x.html`,
    'x-content-type-options': 'nosniff',
    'cache-control': 'no-store',
  });
  const raw = await api.send('GET', '/messages/1/raw');
  expect(raw.headers['content-disposition']).toMatch(/^attachment; filename="message-1.eml"/);
  expect(raw.bytes.toString()).toContain('X-Team: treasury');
  expect(await api.get('/messages/1/raw?original=true')).toBe(sent);
});

test('the overview splits days by outcome, and the outbox can be retried and dropped', async () => {
  const receiver = await startWebhookReceiver(() => 500);
  const { site, api, deliver } = await servingApi({
    filters: [...filters, { name: 'tell', when: 'subject is "Tell"', actions: [{ webhook: 'a' }] }],
    config: { webhooks: { a: { url: receiver.url, secret: 'x'.repeat(32) } } },
  });
  const old = mail({ Date: 'Mon, 2 Mar 2020 09:00:00 +0000', Subject: 'Old pills' });
  await site.ok(['import', site.write('old.eml', old)]);
  await deliver(...subjects('A prize', 'Tell', 'Hello'));

  const overview = await api.get('/overview');
  const sum = (key) => overview.days.reduce((total, day) => total + day[key], 0);
  expect(overview.days[0]).toMatchObject({ date: '2020-03-02', kept: 0, held: 0, trashed: 1 });
  expect(['messages', 'kept', 'held', 'trashed'].map(sum)).toEqual([4, 2, 1, 1]);
  expect(overview).toMatchObject({ held: 1, outbox: { pending: 1, failed: 0 } });
  expect(await api.get('/overview?until=1d')).toMatchObject({ messages: 1, held: 1 });

  const attempts = async () => (await api.get('/outbox')).entries[0].attempts;
  await eventually(async () => expect(await attempts()).toBe(1));
  expect(await api.get('/outbox')).toEqual({
    entries: await site.json(['outbox', 'list']),
    total: 1,
  });
  expect(await api.post('/outbox/retry', { ids: [1] })).toEqual({ retried: 1 });
  await eventually(() => expect(receiver.requests.length).toBeGreaterThan(1));
  expect(await api.post('/outbox/drop', { ids: 'failed' })).toEqual({ dropped: 0 });
  expect(await api.post('/outbox/drop', { ids: 'all' })).toEqual({ dropped: 1 });
  expect((await api.send('POST', '/outbox/drop', { body: { ids: [1] } })).status).toBe(404);
});
