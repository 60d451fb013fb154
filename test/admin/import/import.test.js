import { randomBytes } from 'node:crypto';
import { readdirSync, utimesSync } from 'node:fs';
import { describe, expect, test } from 'vitest';
import { Installation } from '../../support/installation.js';
import { mail } from '../../support/mail.js';

const SEPARATOR = 'From ann@example.net Mon Mar  2 09:30:00 2026\n';
const subjects = (messages) => messages.map(({ subject }) => subject).sort();

test('files, Maildirs and mboxes are imported once, and left as they were', async () => {
  const site = new Installation({
    filters: [{ name: 'no', when: 'subject is "file"', actions: [{ reject: 'No' }] }],
  });
  site.write('in/a.eml', mail({ Subject: 'file' }));
  site.write('in/same.eml', mail({ Subject: 'file' }));
  site.write(
    'in/Inbox',
    ['one', 'two'].map((name) => `${SEPARATOR}Subject: mbox ${name}\n\nText\n\n`).join(''),
  );
  site.write('in/Inbox.msf', 'an index');
  site.write('in/Maildir/new/1', mail({ Subject: 'new' }));
  site.write('in/Maildir/tmp/2', mail({ Subject: 'half written' }));
  site.write('in/Maildir/dovecot-uidlist', '3 V1 N1');
  utimesSync(
    site.write('in/Maildir/.Old/cur/3:2,S', mail({ Subject: 'old' })),
    0,
    new Date('2020-01-02Z'),
  );
  const before = readdirSync(site.path('in'), { recursive: true });

  expect(await site.json(['import', 'in'])).toEqual([
    { imported: 5, skipped: 1, discarded: 0, failed: 0, passed_over: 2 },
  ]);
  expect((await site.ok(['import', 'in'])).stdout).toBe(
    'Imported 0 messages; 6 already stored; 2 passed over as not mail.\n',
  );
  const messages = await site.messages();
  expect(subjects(messages)).toEqual(['file', 'mbox one', 'mbox two', 'new', 'old']);
  expect(messages.find(({ subject }) => subject === 'file').status).toEqual(['trashed']);
  expect(messages.slice(0, 2).map(({ received_at }) => received_at)).toEqual([
    '2020-01-02T00:00:00.000Z',
    '2026-03-02T09:30:00.000Z',
  ]);
  expect(readdirSync(site.path('in'), { recursive: true })).toEqual(before);
});

test.each([
  [
    'a message behind a From line',
    Buffer.from(`${SEPARATOR}Subject: x\n\n>From me\n\nFrom you: too\n\n`),
  ],
  ['megabytes of any bytes', Buffer.concat([Buffer.from(mail()), randomBytes(3_500_000)])],
])('%s comes back byte for byte', async (_, bytes) => {
  const site = new Installation();
  await site.ok(['import', site.write('message.txt', bytes)]);
  expect((await site.ok(['message', 'raw', '1', '--original'])).bytes.equals(bytes)).toBe(true);
});

test('a path that cannot be read is named, and holds up no other', async () => {
  const site = new Installation();
  const { code, stdout, stderr } = await site.run([
    'import',
    'missing',
    site.write('a.eml', mail()),
  ]);
  expect({ code, stdout, stderr }).toEqual({
    code: 1,
    stdout: 'Imported 1 message; 1 failed.\n',
    stderr: 'mailweir: missing: no such file or directory\n',
  });
});

test('the same message may be imported for a second identity', async () => {
  const site = new Installation();
  const file = site.write('a.eml', mail());
  await site.ok(['import', file]);
  await site.ok(['import', file, '--identity', 'Other@example.org']);
  expect((await site.messages()).map(({ identity }) => identity)).toEqual([
    'desk@example.org',
    'other@example.org',
  ]);
});

test('sender history sees each message of an mbox before the next is filtered', async () => {
  const site = new Installation({
    filters: [{ name: 'known', when: 'from in $sender_emails', actions: [{ tag: 'known' }] }],
  });
  const entries = ['one', 'two'].map((Subject) => `${SEPARATOR}${mail({ Subject })}\r\n`);
  await site.ok(['import', site.write('in.mbox', entries.join(''))]);
  expect((await site.messages()).map(({ tags }) => tags)).toEqual([[], ['known']]);
});

test.each([
  ['UTF-16', Buffer.from(`\ufeff${SEPARATOR}Subject: x\n\n`, 'utf16le')],
  ['CR for its line ends', `${SEPARATOR}Subject: x\n\n`.replaceAll('\n', '\r')],
])('an mbox with %s is refused by name, not taken for one message', async (cause, bytes) => {
  const site = new Installation();
  const file = site.write('Inbox', bytes);
  expect(await site.run(['import', file])).toMatchObject({
    code: 1,
    stderr: expect.stringContaining(cause),
  });
  expect(await site.json(['import', file, '--format', 'message'])).toMatchObject([{ imported: 1 }]);
});

describe('an archive so large that a side thread commits it', () => {
  const titles = Array.from({ length: 900 }, (_, index) => `number ${index}`);
  const entries = titles.map(
    (Subject) => `${SEPARATOR}Subject: ${Subject}\n\n${'Some words.\n'.repeat(150)}\n`,
  );

  test('is stored in order, and once, whether a repeat is near or far', async () => {
    const site = new Installation();
    const repeated = entries.flatMap((entry, index) => [entry, entries[index >> 1], entry]);
    expect(await site.json(['import', site.write('in.mbox', repeated.join(''))])).toMatchObject([
      { imported: 900, skipped: 1800, failed: 0 },
    ]);
    expect((await site.messages()).map(({ subject }) => subject)).toEqual(titles);
    await site.ok(['db', 'check']);
  });

  test('is left alone if the filters are broken, and the command ends', async () => {
    const site = new Installation({ filters: [{ name: 'typo', when: 'subjet is "x"' }] });
    const { code, stderr } = await site.run(['import', site.write('in.mbox', entries.join(''))]);
    expect(stderr).toContain('unknown name "subjet"');
    expect(code).not.toBe(0);
    expect(await site.messages()).toEqual([]);
  });
});
