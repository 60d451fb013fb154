/** `--search` on the real command. test/store/search/contract.js has what a query finds. */
import { readFileSync } from 'node:fs';
import { expect, test } from 'vitest';
import { openDatabase } from '../../support/database.js';
import { eventually } from '../../support/installation.js';
import { mail } from '../../support/mail.js';
import { isPostgres, sqliteTest } from '../../support/postgres.js';
import { sendMail } from '../../support/smtp-client.js';
import { inTerminal } from '../../support/terminal.js';
import { installationWith } from './stored.js';

const DUES = [
  mail({ Subject: 'Harbour' }, 'The annual dues\r\n'),
  mail({ Subject: 'Harbour reminder' }, 'The annual dues\r\n'),
  mail({ Subject: 'Café' }),
];
const MANY = Array.from({ length: 70 }, (_, n) => mail({ Subject: `Tide ${n}` }));

const found = async (site, text, ...flags) =>
  (await site.messages('--search', text, ...flags)).map(({ number }) => number);
const unindexed = (site) => site.store.searchIndex.countUnindexed();

test('--search chooses for every command, beside the other flags', async () => {
  const site = await installationWith(DUES);
  expect(await found(site, 'harbour "annual dues" -reminder')).toEqual([1]);
  // Neither is one of the program's own flags, -c and -V.
  expect(await found(site, '-cafe')).toEqual([1, 2]);
  expect(await found(site, '-Viagra', '--where', 'subject contains "minder"')).toEqual([2]);
  expect(await site.json(['message', 'list', '--search', 'dues', '--limit', '1'])).toMatchObject([
    { number: 2 },
  ]);
  await site.ok(['message', 'export', '--search', 'dues', '--mbox', 'out.mbox']);
  expect(readFileSync(site.path('out.mbox'), 'utf8').match(/^Subject: .*/gm)).toEqual([
    'Subject: Harbour',
    'Subject: Harbour reminder',
  ]);
  await site.ok(['message', 'tag', 'paid', '--search', 'dues -reminder']);
  expect(await found(site, 'annual', '--tag', 'paid')).toEqual([1]);
  for (const text of ['', '*', 'reminder'])
    await site.run(['message', 'delete', '--yes', '--search', text]);
  expect(await site.messages()).toMatchObject([{ number: 1 }, { number: 3 }]);
});

test('a search first indexes a backlog, with a bar on a terminal', async () => {
  const site = await installationWith(MANY);
  expect(await unindexed(site)).toBe(70);
  const { stdout } = await site.ok(['message', 'list', '--search', 'tide 7'], inTerminal());
  expect(stdout).toMatch(/Indexing[^]*Tide 7/);
  expect(await unindexed(site)).toBe(0);
});

test('where the index cannot be written, a search says so and reads the mail itself', async () => {
  const site = await installationWith(MANY);
  const db = openDatabase(site);
  if (isPostgres)
    site.configure({ database: `${site.database}?options=-c%20default_transaction_read_only=on` });
  else await db.lockOutWriters();
  const { stdout, stderr } = await site.ok(['message', 'list', '--search', '"tide 7"', '--json']);
  expect(JSON.parse(stdout)).toMatchObject({ subject: 'Tide 7' });
  expect(stderr).toContain('reading up to 70 messages that cannot be indexed');
  expect(await unindexed(site)).toBe(70);
});

test('a damaged message is named, and the index goes on', async () => {
  const large = mail({ Subject: 'Torn' }, 'A line of a large message.\r\n'.repeat(50_000));
  const site = await installationWith([large, ...DUES]);
  openDatabase(site).exec('DELETE FROM content_overflow');
  const { stdout, stderr } = await site.ok(['db', 'index']);
  expect(stdout).toBe('Indexed 4 messages.\n');
  expect(stderr).toMatch(/subject and sender of message 1: part of a message is missing/);
  expect([await found(site, 'torn'), await found(site, 'cafe')]).toEqual([[1], [4]]);
});

async function expectMended(damage, problem) {
  const site = await installationWith(DUES);
  await site.ok(['db', 'index']);
  openDatabase(site).exec(damage);
  const { code, stdout } = await site.run(['db', 'check']);
  expect(code).toBe(1);
  expect(stdout).toContain(`search: ${problem}`);
  expect(stdout).toContain('db index --rebuild');
  expect(await site.json(['db', 'index', '--rebuild'])).toEqual([{ indexed: 3 }]);
  await site.ok(['db', 'check']);
  expect(await found(site, 'dues')).toEqual([1, 2]);
}

test.each([
  ['DELETE FROM search_entries WHERE message = 1', 'message 1 is missing from the search index'],
  ['DELETE FROM search_documents WHERE id = 2', 'the words of message 2 are missing'],
  ['UPDATE search_entries SET message = 9 WHERE message = 3', 'the search index lists message 9'],
  ['UPDATE search_entries SET document = NULL', 'document 1 of the search index belongs to no'],
])('db check finds the damage of %s, and a rebuild mends it', expectMended);

sqliteTest('db check finds words that FTS5 has lost', () =>
  expectMended(
    `INSERT INTO search_words (search_words) VALUES ('delete-all')`,
    'document 1 of the search index cannot be found',
  ),
);

test('the daemon indexes what it finds at its start, and what it is sent', async () => {
  const site = await installationWith(DUES);
  const daemon = await site.serve();
  await eventually(async () => expect(await unindexed(site)).toBe(0));
  await sendMail(daemon, 'lmtp', mail({}, `${'A long line.\r\n'.repeat(20_000)}Quay\r\n`));
  expect(await found(site, 'quay')).toEqual([4]);
  await eventually(async () => expect(await unindexed(site)).toBe(0));
  expect(await found(site, 'quay')).toEqual([4]);
  expect(await daemon.stop()).toMatchObject({ code: 0 });
});
