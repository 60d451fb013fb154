/** A copy that is run again: after a kill, after more mail, and on a target that it must not touch. */
import { once } from 'node:events';
import { copyFileSync } from 'node:fs';
import { connect, createServer } from 'node:net';
import { expect, onTestFinished, test, vi } from 'vitest';
import { eventually } from '../../support/installation.js';
import { mail } from '../../support/mail.js';
import { sendMail } from '../../support/smtp-client.js';
import { startWebhookReceiver } from '../../support/webhook-receiver.js';
import { Move, TIME_LIMIT } from './move.js';

vi.setConfig({ testTimeout: TIME_LIMIT });

const LIST = 'message list --all --json';

/** Gives a URL of the same database. `onSend` sees all that a client sends, before the server does. */
async function tap(url, onSend) {
  const server = createServer((client) => {
    const upstream = connect({ host: '127.0.0.1', port: new URL(url).port, noDelay: true });
    upstream.on('error', () => client.destroy()).pipe(client.setNoDelay());
    const forward = async () => {
      for await (const chunk of client) {
        await onSend(chunk.toString('latin1'));
        upstream.write(chunk);
      }
    };
    forward()
      .catch(() => {})
      .finally(() => upstream.end().resume());
  });
  await once(server.listen(0, '127.0.0.1'), 'listening');
  onTestFinished(() => server.close());
  return `${url.replace(/:\d+/, `:${server.address().port}`)}?sslmode=disable`;
}

test('a copy that is killed again and again goes on, and is unfinished until its end', async () => {
  const move = new Move();
  await move.import('large');
  const entry = (_, index) => `From a Mon Mar  2 09:30:00 2026\n${mail({ Subject: `${index}` })}\n`;
  await move.ok(['import', move.write('many.mbox', Array.from({ length: 600 }, entry).join(''))]);

  // Each run is killed as it sends these, one after the other. The server still gets the last.
  const moments = [
    ['CREATE TABLE'],
    ['INSERT INTO copied_from'],
    ['INSERT INTO revision_files'],
    ['INSERT INTO content_overflow'],
    ['INSERT INTO messages SELECT', 'COMMIT'],
    ['INSERT INTO messages SELECT'],
    ['INSERT INTO correspondents SELECT * ', 'COMMIT'],
    ['ANALYZE'],
    ['UPDATE copied_from'],
  ];
  let [copy, awaited] = [undefined, []];
  const url = await tap(move.url, async (text) => {
    if (awaited.length === 0 || !text.includes(awaited[0])) return;
    awaited.shift();
    if (awaited.length === 0) await copy.stop('SIGKILL');
  });
  for (const moment of moments) {
    awaited = [...moment];
    copy = move.start(['db', 'copy', '--to', url]);
    expect((await copy.finished).signal, moment.join()).toBe('SIGKILL');
    if (moment.includes('ANALYZE'))
      expect((await move.run(['message', 'list'], move.there)).stderr).toMatch(/unfinished copy/);
  }

  expect(await move.copy()).toMatchObject({
    outcome: 'finished',
    parts: { messages: { total: 601, written: 0 } },
  });
  await move.expectAlike(LIST, 'message raw 1', 'db check --json');
});

test('a copy beside the daemon is finished by another after it, with all that changed', async () => {
  const receiver = await startWebhookReceiver(() => 503);
  const move = new Move({
    filters: [
      { name: 'hold', when: 'subject is "hold"', actions: [{ hold: 'Odd' }, { webhook: 'audit' }] },
    ],
    config: { deliver: { maildir: 'mail' }, webhooks: { audit: { url: receiver.url } } },
  });
  const daemon = await move.serve();
  for (const Subject of ['hold', 'deleted', 'tagged', 'labelled', 'same'])
    await sendMail(daemon, 'smtp', mail({ Subject }));
  await move.ok(['message', 'label', '4', 'spam']);
  expect(await move.copy()).toMatchObject({
    code: 1,
    outcome: 'unfinished',
    parts: { messages: { written: 5 }, outbox: { written: 1 } },
  });

  const advice = `finish it with: mailweir db copy --from ${move.path('mail.db')} --to ${move.url}`;
  for (const command of [['serve'], ['db', 'check'], ['import', move.write('a.eml', mail())]]) {
    const { code, stderr } = await move.run(command, move.there);
    expect([code, stderr]).toEqual([1, expect.stringContaining(advice)]);
  }
  await expect(move.sql("SELECT add_messages('[]', '[]')")).rejects.toThrow(/unfinished copy/);

  await sendMail(daemon, 'smtp', mail({ Subject: 'new' }));
  await move.ok(['message', 'delete', '2', '--yes']);
  await move.ok(['message', 'tag', '3', 'late']);
  await move.ok(['message', 'label', '4', 'benign']);
  await move.ok(['message', 'release', '1']);
  await move.ok(['filter', 'disable', 'hold']);
  receiver.reply = undefined;
  await move.ok(['outbox', 'retry', '--all']);
  await eventually(async () => expect(await move.json(['outbox', 'list'])).toEqual([]));
  await daemon.stop();

  // As the advice has it, with the configuration already changed.
  const finish = [...move.copyArguments, '--from', 'mail.db'];
  expect(await move.json(finish, move.there)).toMatchObject([
    {
      outcome: 'finished',
      parts: { messages: { total: 5, written: 4, removed: 1 }, outbox: { total: 0, removed: 1 } },
    },
  ]);
  await move.expectAlike(LIST, 'message list --tag late', 'filter history', 'db check --json');
});

test('a write to the source during a copy leaves it unfinished, and a second copy waits', async () => {
  const move = new Move();
  await move.import('first');
  let second;
  const url = await tap(move.url, async (text) => {
    if (!text.includes('INSERT INTO messages SELECT') || second) return;
    second = move.start([...move.copyArguments, '--json']);
    await eventually(() => expect(second.stderr).toMatch(/Waiting for another copy/));
    await move.import('late');
  });
  const first = await move.run(['db', 'copy', '--to', url]);
  expect([first.code, first.stdout]).toEqual([1, expect.stringMatching(/is not finished/)]);
  expect(JSON.parse((await second.finished).stdout)).toMatchObject({
    outcome: 'finished',
    parts: { messages: { total: 2, written: 1 } },
  });
});

test('a finished copy is brought up to date only until it has been used', async () => {
  const move = new Move();
  await move.import('first');
  await move.ok(move.copyArguments);
  await move.import('second');
  expect(await move.copy()).toMatchObject({ code: 0, parts: { messages: { written: 1 } } });

  const daemon = await move.serve(move.there);
  await eventually(async () => expect(await move.sql('SELECT FROM daemons')).toHaveLength(1));
  expect((await move.copy()).stderr).toMatch(/has a daemon running/);
  await daemon.stop();
  await move.ok(['message', 'tag', '1', 'new'], move.there);
  expect((await move.copy()).stderr).toMatch(/has changed since its copy was finished/);
  expect(await move.json(['message', 'list', '--tag', 'new'], move.there)).toHaveLength(1);
});

test('other mail, the copy of another store, and a later copy of this one are left alone', async () => {
  const [move, used] = [new Move(), new Move()];
  await move.import('first');
  copyFileSync(move.path('mail.db'), move.path('earlier.db'));
  await move.import('second');
  await move.ok(move.copyArguments);
  await used.ok(['import', used.write('a.eml', mail())], used.there);
  await used.import('another', 'store');
  const refusal = async (site, ...args) => (await site.run(['db', 'copy', ...args])).stderr;

  expect(await refusal(move, '--to', used.url)).toMatch(/already holds other mail/);
  expect(await refusal(used, '--to', move.url)).toMatch(/holds a copy of another store/);
  expect(await refusal(move, '--to', move.url, '--from', 'earlier.db')).toMatch(/a later state/);
  expect(await used.json(['message', 'list'], used.there)).toMatchObject([{ subject: 'Hello' }]);
  await move.expectAlike(LIST);
});

test('a search finds the mail of a copy, and of one made again after it was indexed', async () => {
  const move = new Move();
  await move.import('tide', 'quay', 'tide tables');
  const search = 'message list --search tide --json';
  for (const change of ['db index', 'message tag 1 kept']) {
    await move.ok(change.split(' '));
    await move.ok(move.copyArguments);
    await move.expectAlike(search);
    await move.ok(['db', 'index'], move.there);
    await move.expectAlike(search);
  }
  await move.ok(['db', 'check'], move.there);
});
