// Makes docs/overview.png for the README, from a month of made-up mail. Build first.
import { execFileSync, spawn } from 'node:child_process';
import { randomUUID } from 'node:crypto';
import { once } from 'node:events';
import { cpSync, mkdtempSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join, resolve } from 'node:path';
import { createInterface } from 'node:readline';
import { fileURLToPath } from 'node:url';
import { stringify } from 'yaml';
import { seededRandom } from '../bench/corpus.js';
import { launchChromium } from '../test/support/chromium.js';

process.chdir(fileURLToPath(new URL('..', import.meta.url)));

const COMMAND = resolve('dist/cli/main.js');
const DAY = 86_400_000;

const FILTERS = [
  { name: 'adverts', when: 'subject contains "offer"', actions: [{ discard: 'trash' }] },
  {
    name: 'passwords',
    when: 'subject contains "password"',
    actions: [{ hold: 'asks for a password' }],
  },
  {
    name: 'bank details',
    when: 'subject contains "bank"',
    actions: [{ hold: 'new bank details' }],
  },
];

/** How many come on a working day, their sender and subject, and a field that a starter filter reads. */
const KINDS = [
  [34, 'office@example.org', 'Minutes of the meeting'],
  [26, 'announce@example.org', 'News of the week', 'List-Id: <announce.example.org>'],
  [14, 'monitor@example.org', 'Backup finished', 'Auto-Submitted: auto-generated'],
  [11, 'shop@example.org', 'An offer for you'],
  [6, 'billing@example.org', 'Your invoice'],
  [3, 'mailer-daemon@example.org', 'Undelivered mail'],
];

/** With their age in days. */
const HELD = [
  [0.1, 'helpdesk@example.org', 'Your password expires today'],
  [1, 'accounts@example.org', 'We have changed our bank'],
  [1.2, 'security@example.org', 'Confirm your password'],
  [2, 'supplier@example.org', 'New bank account for payments'],
  [2.1, 'webmail@example.org', 'Password needed: mailbox full'],
  [3, 'payroll@example.org', 'Update your bank details'],
];

function monthOfMail() {
  const random = seededRandom(1);
  const ago = (days) => new Date(Date.now() - days * DAY);
  const usual = Array.from({ length: 30 }, (_, age) => age).flatMap((age) => {
    const share = [0, 6].includes(ago(age).getUTCDay()) ? 0.35 : 1;
    return KINDS.flatMap(([count, ...kind]) =>
      Array(Math.round(count * share * (0.6 + random() * 0.8))).fill([age, ...kind]),
    );
  });
  return [...usual, ...HELD].map(([age, from, subject, ...fields]) => {
    const header = [`From: ${from}`, 'To: desk@example.org', `Subject: ${subject}`, ...fields];
    const unique = [`Date: ${ago(age).toUTCString()}`, `Message-ID: <${randomUUID()}@example.org>`];
    return `From ${from}\n${[...header, ...unique].join('\n')}\n\n${'Some words.\n'.repeat(400)}\n`;
  });
}

async function addressOf(daemon) {
  for await (const line of createInterface(daemon.stdout)) {
    const [, address] = /^Listening for HTTP on (.*)/.exec(line) ?? [];
    if (address) return address;
  }
  throw new Error('The daemon did not start.');
}

const cwd = mkdtempSync(join(tmpdir(), 'mailweir-'));
const token = randomUUID();
const config = {
  database: 'mail.db',
  filters: 'filters',
  timezone: 'UTC',
  host_name: 'mx.example.org',
  listen: [{ protocol: 'lmtp', port: 0 }],
  http: { port: 0, admin_token: token },
};
cpSync('filters', join(cwd, 'filters'), { recursive: true });
writeFileSync(join(cwd, 'filters/40-review.yaml'), stringify({ filters: FILTERS }));
writeFileSync(join(cwd, 'mailweir.yaml'), stringify(config));
writeFileSync(join(cwd, 'month.mbox'), monthOfMail().join(''));

const mailweir = (...args) => [process.execPath, [COMMAND, '--config', 'mailweir.yaml', ...args]];
execFileSync(...mailweir('import', 'month.mbox'), { cwd });
const browser = await launchChromium();
const daemon = spawn(...mailweir('serve'), { cwd, stdio: ['ignore', 'pipe', 'ignore'] });
const ended = once(daemon, 'exit');
try {
  const page = await browser.newPage({ viewport: { width: 1200, height: 843 } });
  await page.goto(`http://${await addressOf(daemon)}/#token=${token}`);
  await page.getByText(HELD[0][2]).waitFor();
  await page.getByRole('navigation', { name: 'Main' }).getByText(String(HELD.length)).waitFor();
  await page.screenshot({ path: 'docs/overview.png' });
} finally {
  await browser.close();
  daemon.kill();
  await ended;
  rmSync(cwd, { recursive: true });
}
