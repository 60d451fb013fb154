import { appendFileSync, readFileSync } from 'node:fs';
import { expect, test } from 'vitest';
import { eventually, Installation } from './support/installation.js';
import { mail } from './support/mail.js';
import { sendMail } from './support/smtp-client.js';

test('while the daemon runs: add, test, refilter, apply, explain, break the file, roll back', async () => {
  const site = new Installation({ filters: '# Our filters.\nfilters:\n' });
  const file = site.path('filters/main.yaml');
  const daemon = await site.serve();
  const receive = async (subject) =>
    expect(await sendMail(daemon, 'lmtp', mail({ Subject: subject }))).toEqual([250]);
  const logged = (event) => eventually(() => expect(daemon.events(event)).not.toEqual([]));
  const tags = async () => (await site.messages()).map((message) => message.tags.join());
  const say = async (...args) => (await site.ok(args)).stdout;

  await receive('Invoice 1');
  await receive('Lunch');

  await say(
    ...['filter', 'add', 'invoices', '--when', 'subject contains "invoice"'],
    ...['--action', 'tag: money', '--test', '{ headers: { Subject: An invoice }, tags: [money] }'],
  );
  const good = readFileSync(file, 'utf8');
  expect(await say('filter', 'test')).toContain('1 test: 1 passed.');
  await logged('reloaded');
  await receive('Invoice 2');

  expect(await say('refilter')).toMatch(
    /invoices +1 +2 +\+1\n[^]*Invoice 1[^]*1 of 3 messages would change/,
  );
  expect(await tags()).toEqual(['', '', 'money']);
  expect(await say('refilter', '--apply')).toContain('1 of 3 messages changed.');
  expect(await say('explain', '1')).toMatch(
    /revision 2[^]*invoices: matched[^]*subject → "Invoice 1"[^]*\+money/,
  );

  appendFileSync(file, '  - name: broken\n    when: subject contains\n');
  await logged('filters_invalid');
  await receive('Invoice 3');
  expect(await site.run(['refilter', '--apply'])).toMatchObject({
    code: 1,
    stderr: expect.stringContaining('main.yaml:'),
  });

  await say('filter', 'rollback', '2');
  expect(readFileSync(file, 'utf8')).toBe(good);
  await receive('Invoice 4');
  expect(await tags()).toEqual(['money', '', 'money', 'money', 'money']);
  expect(await say('refilter')).toContain('0 of 5 messages would change.');
  expect((await daemon.stop()).code).toBe(0);
});
