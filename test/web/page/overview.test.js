import { once } from 'node:events';
import { createServer } from 'node:http';
import { expect, onTestFinished, test } from 'vitest';
import { eventually } from '../../support/installation.js';
import { mail } from '../../support/mail.js';
import {
  button,
  card,
  editor,
  link,
  newsOf,
  PHONE,
  subjectsOf,
  textOf,
  titleOf,
  useBrowser,
} from './browsing.js';

const { browsing } = useBrowser();
const filters = [
  { name: 'bills', when: 'subject contains "invoice"', actions: [{ tag: 'money' }] },
  { name: 'doubtful', when: 'subject contains "prize"', actions: [{ hold: 'a prize' }] },
  { name: 'adverts', when: 'subject contains "sale"', actions: [{ discard: 'trash' }] },
  { name: 'pager', when: 'from is "pager@example.org"', actions: [{ add_priority: 5 }] },
];
const subjects = ['First invoice', 'Second invoice', 'A prize', 'Big sale'];

test('shows mail by outcome, the top and the idle filters, and held mail', async () => {
  const { page, visit, deliver } = await browsing({ filters });
  await visit('#/');
  await textOf(card(page, 'Mail by day')).toContain('No mail in this period');
  await deliver(...subjects.map((Subject) => mail({ Subject })));
  await link(page, '7 days').click();

  await textOf(page.locator('figcaption')).toContain('Kept 2 Held 1 Trashed 1');
  expect(await card(page, 'Mail by day').getByRole('link').count()).toBe(7);
  await textOf(card(page, 'Top filters').getByRole('listitem')).toBe(
    'bills 2 adverts 1 doubtful 1',
  );
  await textOf(card(page, 'Filters that never match').getByRole('link')).toBe('pager');
  await textOf(card(page, 'Held mail')).toContain('A prize ann@example.net · a prize');
  await textOf(page.locator('.figures')).toContain('Filters Running Revision 1');

  await link(page, 'bills').click();
  await subjectsOf(page).toEqual(['Second invoice', 'First invoice']);
});

test('groups a long time into months, and each bar leads to its mail', async () => {
  const { page, visit, site } = await browsing();
  const dates = ['3 Jan 2020', '31 Jan 2020', '1 Feb 2020', '9 Dec 2022'];
  const files = dates.map((date) =>
    site.write(`${date}.eml`, mail({ Subject: date, Date: `${date} 12:00 +0000` })),
  );
  await site.ok(['import', ...files]);
  await visit('#/');
  await link(page, 'Show all stored mail').click();

  await link(page, 'January 2020: 2 kept, 0 held, 0 trashed').focus();
  expect(await card(page, 'Mail by month').getByRole('link').count()).toBe(36);
  await page.keyboard.press('ArrowRight');
  await textOf(page.locator('figcaption')).toBe('Kept 1 Held 0 Trashed 0 February 2020');
  await page.keyboard.press('Enter');
  await subjectsOf(page).toEqual(['1 Feb 2020']);
});

test('retries and drops what waits in the outbox', async () => {
  let calls = 0;
  const receiver = createServer((_request, response) => {
    calls++;
    response.writeHead(503).end();
  }).listen(0, '127.0.0.1');
  onTestFinished(() => void receiver.close());
  await once(receiver, 'listening');
  const { page, visit, deliver, api } = await browsing({
    filters: [{ name: 'tell', when: 'subject is "Hello"', actions: [{ webhook: 'audit' }] }],
    config: { webhooks: { audit: { url: `http://127.0.0.1:${receiver.address().port}/` } } },
  });
  await deliver(mail());
  await eventually(async () =>
    expect((await api.get('/outbox')).entries[0].last_error).toContain('503'),
  );
  await visit('#/');

  await textOf(card(page, 'Outbox')).toMatch(/Webhook to audit .*503/);
  const before = calls;
  await button(page, 'Retry').click();
  await newsOf(page).toContain('will be tried again now.');
  await expect.poll(() => calls).toBeGreaterThan(before);
  await button(page, 'Drop').click();
  await button(page.getByRole('dialog'), 'Drop').click();
  await textOf(card(page, 'Outbox')).toContain('Nothing waits to be sent');
});

test('says that broken filters are not running, and has them mended', async () => {
  const { page, visit, site, api } = await browsing({ filters });
  site.writeFilters('filters:\n  - name: [\n', 'new.yaml');
  await eventually(async () => expect((await api.get('/status')).filters_invalid).toBe(true));
  await visit('#/');

  await textOf(page.getByRole('alert')).toMatch(/on disk are not running .* Revision 1 filters/);
  await link(page, 'Edit new.yaml').click();
  await editor(page).fill('filters:\n  - { name: mended, when: subject is "x" }\n');
  await button(page, 'Save').click();
  await newsOf(page).toContain('Saved as revision');
  await link(page, 'Overview').click();
  await textOf(page.locator('.figures')).toContain('Filters Running');
});

test('no screen is wider than a phone, and the theme follows the system until one is chosen', async () => {
  const long = 'invoice'.repeat(40);
  const { page, visit, deliver } = await browsing({
    filters,
    browser: { ...PHONE, colorScheme: 'dark' },
  });
  await deliver(mail({ Subject: `prize ${long}`, From: `${long}@example.net` }, `${long}\r\n`));
  const screens = {
    '#/': 'a prize',
    '#/messages': 'held: a prize',
    '#/messages/1': long,
    '#/messages/1?tab=header': 'Envelope',
    '#/messages/1?tab=explanation': 'Verdict',
    '#/filters': 'pager',
    '#/filters/bills': 'No problems',
    '#/history': 'This is the first revision',
  };
  for (const [place, words] of Object.entries(screens)) {
    await visit(place);
    await textOf(page.getByRole('main')).toContain(words);
    expect(await page.evaluate(() => document.documentElement.scrollWidth), place).toBe(360);
  }

  const background = () =>
    page.evaluate(() => getComputedStyle(document.documentElement).backgroundColor);
  expect(await background()).toBe('rgb(17, 21, 23)');
  await button(page, 'Theme: system').click();
  await page.reload();
  await titleOf(page).toBe('History');
  expect(await background()).toBe('rgb(246, 247, 247)');
});
