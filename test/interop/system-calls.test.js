/** The daemon under strace: what it syncs, and what it does when the disk refuses. */
import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { readFileSync } from 'node:fs';
import Sqlite from 'better-sqlite3';
import { describe, expect, onTestFinished, test } from 'vitest';
import { eventually, Installation } from '../support/installation.js';
import { mail } from '../support/mail.js';
import { readFolder } from '../support/maildir.js';
import { codes, sendMail, SmtpClient } from '../support/smtp-client.js';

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

describe('while mail streams in', () => {
  const USERS = ['a', 'b', 'c', 'd', 'e', 'f', 'g', 'h'];

  /** Each user's client sends so many messages, one after another. Gives all the replies. */
  async function stream(daemon, count) {
    const sendAll = async (user) => {
      const client = await SmtpClient.open(daemon.lmtp, 'lmtp');
      const replies = [];
      while (replies.length < count)
        replies.push(...(await client.send(mail(), { to: [`${user}@example.org`] })));
      return replies;
    };
    return (await Promise.all(USERS.map(sendAll))).flat();
  }

  const isFromSideThread = (daemon, call) => (line) =>
    call.test(line) && !line.startsWith(`${daemon.child.pid} `);
  const STORE_SYNC = /sync\(\d+<.*mail\.db-wal>/;

  /** Sends until both side threads are at work, and gives the trace of the last round. */
  async function streamingSite() {
    const site = new Installation({ config: { deliver: { maildir: 'mail/{user}' } } });
    const daemon = await site.serve();
    const options = ['-z', '-s', '9000', '-e', 'trace=/sync$|^rename|^p?write|^close'];
    const accepted = [];
    const lines = await eventually(async () => {
      const round = await traced(site, daemon, options, async () => {
        accepted.push(...(await stream(daemon, 10)));
      });
      expect(round.some(isFromSideThread(daemon, STORE_SYNC))).toBe(true);
      // The thread pool closes no file: only a thread that made one does.
      expect(round.some(isFromSideThread(daemon, /close\(\d+<.*\/mail\/a\/tmp\//))).toBe(true);
      return round;
    }, 50_000);
    return { site, daemon, accepted, lines };
  }

  test('side threads sync the file, its directory and the store before each 250', async () => {
    const { site, accepted, lines } = await streamingSite();
    const stored = new Sqlite(site.path('mail.db'), { readonly: true });
    onTestFinished(() => stored.close());
    const filingOf = stored
      .prepare("SELECT delivery -> 'filing' FROM messages WHERE id = ?")
      .pluck();
    for (const reply of accepted.slice(-10 * USERS.length)) {
      const id = reply.trim().split(' ').at(-1);
      const { maildir, name } = JSON.parse(filingOf.get(id));
      const steps = [
        ['sync(', `/tmp/${name},`],
        ['rename', `/new/${name},`],
        ['sync(', `${maildir}/new>`],
        ['mail.db-wal>', id],
        ['sync(', 'mail.db-wal>'],
        ['250 Ok', id],
      ];
      let from = 0;
      for (const words of steps) {
        const isStep = (line, at) => at >= from && words.every((word) => line.includes(word));
        from = lines.findIndex(isStep) + 1;
        expect(from, words.join(' ')).toBeGreaterThan(0);
      }
    }
  });

  test.each([
    ['a store that cannot be synced', 'fsync,fdatasync:error=EIO', ['mail.db-wal']],
    ['a full disk under the Maildirs', 'fsync:error=ENOSPC', USERS.map((one) => `mail/${one}/new`)],
  ])('%s gives 451 to all, and leaves nothing of them', async (_, injection, paths) => {
    const { site, daemon, accepted } = await streamingSite();
    const options = [
      '-e',
      `inject=${injection}`,
      ...paths.flatMap((one) => ['-P', site.path(one)]),
    ];
    const lines = await traced(site, daemon, options, async () => {
      expect(new Set(codes(await stream(daemon, 5)))).toEqual(new Set([451]));
    });
    expect(lines.some(isFromSideThread(daemon, /INJECTED/))).toBe(true);
    accepted.push(...(await stream(daemon, 5)));
    expect(new Set(codes(accepted))).toEqual(new Set([250]));
    expect(await site.messages()).toHaveLength(accepted.length);
    const files = USERS.flatMap((user) => readFolder(site.path('mail', user)));
    expect(files).toHaveLength(accepted.length);
    expect((await daemon.stop()).code).toBe(0);
    await site.ok(['db', 'check']);
  });
});
