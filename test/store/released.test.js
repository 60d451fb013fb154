/** Every later release must open what the first one stored. The fixtures are never made anew. */
import { execFileSync } from 'node:child_process';
import { readFileSync } from 'node:fs';
import Sqlite from 'better-sqlite3';
import { expect, test } from 'vitest';
import { eventually, Installation, jsonLines } from '../support/installation.js';
import { mail } from '../support/mail.js';
import { startNextHop } from '../support/next-hop.js';
import { sendMail } from '../support/smtp-client.js';
import { startWebhookReceiver } from '../support/webhook-receiver.js';

const fixture = (name) => readFileSync(new URL(`../fixtures/${name}`, import.meta.url));

test('a database of schema 1 opens whole, and takes more mail', async () => {
  const unused = '127.0.0.1:9';
  const site = new Installation({
    config: { smarthost: `smtp://${unused}`, webhooks: { audit: { url: `http://${unused}/` } } },
  });
  site.write('mail.db', fixture('schema-1.db'));
  const raw = async (...args) =>
    (await site.ok(['message', 'raw', ...args])).bytes.toString('latin1');

  expect(await site.json(['message', 'list'])).toMatchObject(
    jsonLines(fixture('schema-1.jsonl').toString()),
  );
  expect(await raw('1')).toContain('Subject: =?UTF-8?B?W+KCrF0=?= Invoice 1\r\n');
  expect(await raw('2', '--original')).toMatch(/\n\nCaf\xe9\?\n$/);
  expect(await site.messages('--tag', 'kept')).toMatchObject([{ subject: 'Lunch' }]);
  expect(await site.json(['outbox', 'list'])).toMatchObject([
    { kind: 'redirect' },
    { kind: 'webhook' },
  ]);
  expect(await site.messages('--search', 'lunch')).toMatchObject([{ number: 2 }]);
  expect(await site.json(['db', 'index'])).toEqual([{ indexed: 2 }]);
  expect(await site.messages('--search', 'lunch')).toMatchObject([{ number: 2 }]);
  expect(await site.json(['explain', '2'])).toMatchObject([{ revision: 1, differences: [] }]);

  await site.ok(['filter', 'rollback', '2']);
  await site.ok(['import', site.write('new.eml', mail({ Subject: 'Lunch' }))]);
  expect((await site.messages()).at(-1)).toMatchObject({ filters: ['known', 'lunch'] });
  await site.ok(['db', 'check']);
});

test("a next hop's refusal in schema 1 outlasts a refilter, and a backup is checked as it is", async () => {
  const site = new Installation({
    filters: [{ name: 'new', when: 'true', actions: [{ tag: 'new' }] }],
  });
  site.write('mail.db', fixture('schema-1.db'));
  const refusal = 'the next hop refused desk@example.org: 550 Who?';
  const old = new Sqlite(site.path('mail.db'));
  old
    .prepare(
      `UPDATE messages SET status = '["trashed"]', trashed_at = 1, problems = ? WHERE number = 1`,
    )
    .run(JSON.stringify(['a header line is not a field', refusal]));
  old.close();

  const before = readFileSync(site.path('mail.db'));
  expect(await site.json(['db', 'check'])).toMatchObject([{ ok: true, messages: 2 }]);
  expect(readFileSync(site.path('mail.db')).equals(before)).toBe(true);

  await site.ok(['refilter', '--apply']);
  const messages = (await site.messages()).sort((a, b) => a.number - b.number);
  expect(messages).toMatchObject([
    { filters: ['new'], status: ['trashed'], problems: [refusal] },
    { filters: ['new'], status: [], problems: [] },
  ]);
  await site.ok(['db', 'check']);
});

/**
 * The first release's daemon took four messages and was killed. This is what it left: the database,
 * its `-wal` file and the filters. The last three messages are in the backlog. One of them was
 * redirected and deleted, so the outbox has its only copy.
 */
test('what a killed daemon of schema 1 left is filed and sent', async () => {
  const [smarthost, webhook] = [await startNextHop(), await startWebhookReceiver()];
  const site = new Installation({
    config: { smarthost: smarthost.url, webhooks: { audit: { url: webhook.url } } },
  });
  execFileSync('tar', ['-xz'], { input: fixture('schema-1-killed.tar.gz'), cwd: site.directory });
  const rowsIn = (table) => {
    const sqlite = new Sqlite(site.path('mail.db'), { readonly: true });
    const rows = sqlite.prepare(`SELECT count(*) FROM ${table}`).pluck().get();
    sqlite.close();
    return rows;
  };
  expect(['backlog', 'outbox'].map(rowsIn)).toEqual([3, 5]);
  const short = (From, Subject) => mail({ From, Subject }, `Text of ${Subject}.\r\n`);
  const sent = [
    mail({ Subject: 'Invoice 1' }, 'A long line of an invoice.\r\n'.repeat(50_000)),
    short('bob@example.com', 'Invoice 2'),
    short('kim@example.com', 'Lunch'),
  ];
  const order = short('eve@example.com', 'Order 3');

  site.writeFilters(
    [{ name: 'known', when: 'from in $sender_emails', actions: [{ tag: 'known' }] }],
    'new.yaml',
  );
  const daemon = await site.serve();
  await eventually(() => expect(rowsIn('outbox')).toBe(0));
  const redirectedTo = (text) =>
    smarthost.messages.filter((one) => one.text.endsWith(text)).flatMap(({ to }) => to);
  expect([...sent, order].map(redirectedTo)).toEqual([
    ['books@example.org'],
    ['books@example.org'],
    [],
    ['sales@example.org'],
  ]);
  expect(webhook.events.map(({ data }) => data.message.subject).sort()).toEqual([
    'Invoice 1',
    'Invoice 2',
  ]);

  expect(await site.json(['message', 'list'])).toMatchObject(
    jsonLines(fixture('schema-1-killed.jsonl').toString()),
  );
  for (const [index, text] of sent.entries()) {
    const { stdout } = await site.ok(['message', 'raw', String(index + 1), '--original']);
    expect(stdout === text, `the bytes of message ${index + 1}`).toBe(true);
  }

  // Only the backlog knew of this sender, of the second invoice's tag and of the order's hit.
  expect(await sendMail(daemon, 'lmtp', short('kim@example.com', 'Again'))).toEqual([250]);
  await eventually(() => expect(rowsIn('backlog')).toBe(0));
  expect(await site.messages('--tag', 'known')).toMatchObject([{ subject: 'Again' }]);
  expect(await site.messages('--tag', 'money')).toMatchObject([{ number: 1 }, { number: 2 }]);
  expect(await site.json(['filter', 'list'])).toMatchObject([
    { name: 'invoices', hits: 2 },
    { name: 'orders', hits: 1 },
    { name: 'known', hits: 1 },
  ]);
  await site.ok(['db', 'check']);
});

test('a backup leaves schema 1 as it is, in the database and in the copy', async () => {
  const site = new Installation();
  site.write('mail.db', fixture('schema-1.db'));
  await site.ok(['db', 'backup', site.path('copy.db')]);
  for (const name of ['mail.db', 'copy.db']) {
    const file = new Sqlite(site.path(name), { readonly: true });
    expect(file.pragma('user_version', { simple: true })).toBe(1);
    expect(file.prepare('SELECT count(*) FROM messages').pluck().get()).toBe(2);
    file.close();
  }
});
