import { readdirSync, renameSync } from 'node:fs';
import Sqlite from 'better-sqlite3';
import { expect, test } from 'vitest';
import { eventually, Installation } from '../support/installation.js';
import { mail } from '../support/mail.js';
import { sendMail, SmtpClient } from '../support/smtp-client.js';

test('a locked database gives 451 and keeps the spool file, and all recovers with no restart', async () => {
  const site = new Installation({
    config: { identities: { 'desk@example.org': { spool_maildir: 'spool' } } },
  });
  const daemon = await site.serve();
  const intruder = new Sqlite(site.path('mail.db'));
  intruder.exec('BEGIN IMMEDIATE');
  renameSync(site.write('spool/tmp/1', mail({ Subject: 'spooled' })), site.path('spool/new/1'));
  const replies = Promise.all(
    ['smtp', 'lmtp'].map((protocol) => sendMail(daemon, protocol, mail())),
  );
  // The wait for the lock holds up nobody.
  expect(await Promise.race([replies, SmtpClient.connect(daemon.smtp).reply()])).toMatch(/^220/);
  expect(await replies).toEqual([[451], [451]]);
  expect(readdirSync(site.path('spool/new'))).toEqual(['1']);

  intruder.close();
  expect(await sendMail(daemon, 'smtp', mail({ Subject: 'after' }))).toEqual([250]);
  await eventually(() => expect(readdirSync(site.path('spool/new'))).toEqual([]), 45_000);
  expect((await site.messages()).map(({ subject }) => subject).sort()).toEqual([
    'after',
    'spooled',
  ]);
});
