/** The daemon under strace: what it syncs, and what it does when the disk refuses. */
import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { readFileSync } from 'node:fs';
import { expect, onTestFinished, test } from 'vitest';
import { eventually, Installation } from '../support/installation.js';
import { mail } from '../support/mail.js';
import { readFolder } from '../support/maildir.js';
import { sendMail, SmtpClient } from '../support/smtp-client.js';

/** Runs `work` with strace attached to the daemon, and gives the trace's lines. */
async function traced(site, daemon, options, work) {
  const strace = spawn('strace', [
    '-f',
    '-y',
    '-o',
    site.path('trace'),
    ...options,
    '-p',
    daemon.child.pid,
  ]);
  onTestFinished(() => strace.kill());
  let said = '';
  strace.stderr.on('data', (chunk) => (said += chunk));
  await eventually(() => expect(said).toContain('attached'));
  await work();
  // Once this is answered, the call that sent the last reply has returned and is in the trace.
  await SmtpClient.open(daemon.smtp);
  strace.kill('SIGINT');
  await once(strace, 'exit');
  return readFileSync(site.path('trace'), 'utf8').split('\n');
}

async function deliveringSite() {
  const site = new Installation({ config: { deliver: { maildir: 'mail/{user}' } } });
  const daemon = await site.serve();
  expect(await sendMail(daemon, 'lmtp', mail({ Subject: 'before' }))).toEqual([250]);
  return { site, daemon };
}

test.each(['smtp', 'lmtp'])(
  '%s: the file, its directory and the store are synced before the 250',
  async (protocol) => {
    const { site, daemon } = await deliveringSite();
    // The daemon indexes mail in its pauses, and those writes must not come into the trace.
    await site.ok(['db', 'index']);
    // With -z a call is printed when it has succeeded, so the order is that of completion.
    const lines = await traced(
      site,
      daemon,
      ['-z', '-e', 'trace=/sync$|^rename|^p?write'],
      async () => {
        expect(await sendMail(daemon, protocol, mail())).toEqual([250]);
      },
    );
    const steps = {
      'write file': /write\w*\(\d+<.*\/desk\/tmp\//,
      'sync file': /sync\(\d+<.*\/desk\/tmp\//,
      rename: /rename.*\/desk\/tmp\/.*\/desk\/new\//,
      'sync directory': /sync\(\d+<.*\/desk\/new>/,
      'write store': /write\w*\(\d+<.*mail\.db-wal>/,
      'sync store': /sync\(\d+<.*mail\.db-wal>/,
      acknowledge: /write.*"250 Ok: accepted/,
    };
    const end = lines.findIndex((line) => steps.acknowledge.test(line));
    const seen = lines
      .slice(0, end + 1)
      .flatMap((line) => Object.keys(steps).filter((step) => steps[step].test(line)));
    expect(seen.filter((step, index) => step !== seen[index - 1])).toEqual(Object.keys(steps));
  },
);

test.each([
  ['a full disk under the store', 'pwrite64:error=ENOSPC', 'mail.db-wal'],
  ['a read-only store', 'pwrite64:error=EROFS', 'mail.db-wal'],
  ['a store that cannot be synced', 'fsync,fdatasync:error=EIO', 'mail.db-wal'],
  ['a full disk under the Maildir', 'fsync:error=ENOSPC', 'mail/desk/new'],
  ['a disk that syncs nothing', 'fsync,fdatasync:error=EIO'],
])('%s gives 451, and mail flows again with no restart', async (_, injection, path) => {
  const { site, daemon } = await deliveringSite();
  const options = ['-e', `inject=${injection}`, ...(path ? ['-P', site.path(path)] : [])];
  await traced(site, daemon, options, async () => {
    for (const protocol of ['smtp', 'lmtp'])
      expect(await sendMail(daemon, protocol, mail())).toEqual([451]);
  });
  expect(await sendMail(daemon, 'lmtp', mail({ Subject: 'after' }))).toEqual([250]);
  expect((await site.messages()).map(({ subject }) => subject)).toEqual(['before', 'after']);
  expect(readFolder(site.path('mail/desk'))).toHaveLength(2);
  await site.ok(['db', 'check']);
});
