import { readdirSync } from 'node:fs';
import { expect, test } from 'vitest';
import { mail } from '../../support/mail.js';
import {
  button,
  delayRequest,
  link,
  newsOf,
  placeOf,
  press,
  subjectsOf,
  textOf,
  titleOf,
  useBrowser,
} from './browsing.js';

const { browsing } = useBrowser();
const filters = [
  { name: 'doubtful', when: 'subject contains "prize"', actions: [{ hold: 'a prize' }] },
];
const about = (...subjects) => subjects.map((Subject) => mail({ Subject }));
const barOf = (page) => textOf(page.locator('.list-bar [role=status]'));

async function search(page, words) {
  await page.getByRole('searchbox').fill(words);
  await page.keyboard.press('Enter');
}

test('searches and narrows, with all of it in the URL', async () => {
  const { page, visit, deliver } = await browsing();
  await deliver(
    mail({ Subject: 'Dues', From: 'bo@example.com' }, 'For the harbour.\r\n'),
    ...about('Harbour party', 'Harbour reminder', 'Lunch'),
  );
  await visit('#/');
  await titleOf(page).toBe('Overview');
  await press(page, '/');
  await page.keyboard.type('harbour -reminder\n');
  await subjectsOf(page).toEqual(['Harbour party', 'Dues']);

  await button(page, 'Narrow').click();
  await page.getByLabel('From', { exact: true }).fill('@example.com');
  await button(page, 'Show messages').click();
  await subjectsOf(page).toEqual(['Dues']);
  expect(placeOf(page)).toBe('#/messages?search=harbour+-reminder&from=%40example.com');
  await page.reload();
  await subjectsOf(page).toEqual(['Dues']);

  await link(page, 'Remove From: @example.com').click();
  await subjectsOf(page).toEqual(['Harbour party', 'Dues']);
  await search(page, 'nothing like it');
  await textOf(page.getByRole('main')).toContain('No message matches');
  await page.goBack();
  await subjectsOf(page).toEqual(['Harbour party', 'Dues']);
  expect(await page.getByRole('searchbox').inputValue()).toBe('harbour -reminder');

  await visit(`#/messages?where=${encodeURIComponent('subject is "Lunch"')}`);
  await subjectsOf(page).toEqual(['Lunch']);
  await visit(`#/messages?where=${encodeURIComponent('subjet is "Lunch"')}`);
  await textOf(page.getByRole('alert')).toContain('unknown name "subjet"');
  await visit('#/messages?since=soon');
  await textOf(page.getByRole('alert')).toContain('"soon" is not a time');
});

test('a search keeps the selections that were made before it', async () => {
  const { page, visit, deliver } = await browsing({ filters });
  await deliver(...about('A prize boat', 'A prize car', 'A boat', 'By priority'));
  await visit('#/messages?status=held&min_priority=0');
  await search(page, 'boat');
  await subjectsOf(page).toEqual(['A prize boat']);
  await link(page, 'Messages').click();
  await subjectsOf(page).toHaveLength(4);
  await search(page, 'boat');
  await subjectsOf(page).toEqual(['A boat', 'A prize boat']);
});

test('a slow answer is given up for a newer one', async () => {
  const { page, visit, deliver } = await browsing();
  await deliver(...about('Slow', 'Quick'));
  await visit('#/messages');
  const slow = await delayRequest(page, '**/api/messages?search=slow');
  await search(page, 'slow');
  await slow.arrived;
  await page.getByRole('status', { name: 'Loading' }).waitFor();

  const givenUp = page.waitForEvent('requestfailed', (request) => request.url().endsWith('=slow'));
  await search(page, 'quick');
  await subjectsOf(page).toEqual(['Quick']);
  await slow.letThrough();
  await givenUp;
  await subjectsOf(page).toEqual(['Quick']);
});

test('pages through mail, in the list and from message to message', async () => {
  const { page, visit, deliver } = await browsing();
  await deliver(...about(...Array.from({ length: 52 }, (_, index) => `Note ${index + 1}`)));
  await visit('#/messages');
  await link(page, 'Older').click();
  await subjectsOf(page).toEqual(['Note 2', 'Note 1']);
  await link(page, 'Newest').click();
  await subjectsOf(page).toHaveLength(50);

  await page.getByText('Note 3', { exact: true }).click();
  await button(page, 'Next message').click();
  await titleOf(page).toBe('Note 2');
  await press(page, 'u');
  await subjectsOf(page).toEqual(['Note 2', 'Note 1']);
  await barOf(page).toBe('Message 2');
});

test('releases, tags, labels and deletes several at once', async () => {
  const { page, visit, deliver, site } = await browsing({ filters });
  await deliver(...about('Lunch', 'A prize', 'Another prize'));
  await visit('#/messages');

  await page.getByLabel('Select all').check();
  await button(page, 'Tag').click();
  await page.getByLabel('New tag').fill('seen->twice');
  await button(page, 'Add tag').click();
  await newsOf(page).toBe('Tagged 3 messages.');
  await page.getByLabel('Select Lunch').uncheck();
  await button(page, 'Tag').click();
  await button(page, 'Remove seen->twice').click();
  await newsOf(page).toBe('Untagged 2 messages.');
  await button(page, 'Label').click();
  await button(page, 'Benign').click();
  await newsOf(page).toBe('Labelled 2 messages.');

  await page.getByLabel('Select Lunch').check();
  await button(page, 'Release').click();
  await newsOf(page).toBe('Message 1 is neither held nor trashed. Released 2 messages.');
  await expect.poll(() => readdirSync(site.path('vmail/desk/new'))).toHaveLength(3);
  expect(await site.messages()).toMatchObject([
    { tags: ['seen->twice'], label: null },
    { tags: [], label: 'benign', hold: null },
    { tags: [], label: 'benign', hold: null },
  ]);

  await barOf(page).toBe('1 selected');
  await button(page, 'Delete').click();
  await button(page.getByRole('dialog'), 'Delete').click();
  await subjectsOf(page).toEqual(['Another prize', 'A prize']);
});

test('held mail can be gone through by keys alone', async () => {
  const { page, visit, deliver, site } = await browsing({ filters });
  await deliver(...about('prize 1', 'prize 2', 'prize 3', 'prize 4', 'prize 5', 'prize 6'));
  await visit('#/');
  await titleOf(page).toBe('Overview');
  await press(page, '?');
  await textOf(page.getByRole('dialog')).toContain('Release, and go on r');
  await press(page, 'Escape');
  await page.locator('dialog').waitFor({ state: 'detached' });
  await press(page, 'g', 'h');
  await subjectsOf(page).toHaveLength(6);

  await press(page, 'j', 'x', 'j', 'j', 'k', 'x');
  await barOf(page).toBe('2 selected');
  await press(page, 'r');
  await subjectsOf(page).toEqual(['prize 4', 'prize 3', 'prize 2', 'prize 1']);
  await barOf(page).toBe('Message 4');
  await press(page, 'r');
  await subjectsOf(page).toEqual(['prize 3', 'prize 2', 'prize 1']);

  await press(page, 'Enter');
  await titleOf(page).toBe('prize 3');
  await press(page, 't');
  // In a field these are letters, and release nothing.
  await page.keyboard.type('jr\n');
  await newsOf(page).toBe('Tagged message 3.');
  await button(page, 'Next message').click({ trial: true });
  await press(page, 'j');
  await titleOf(page).toBe('prize 2');
  for (const next of ['prize 1', 'prize 3', 'Held mail']) {
    await press(page, 'r');
    await titleOf(page).toBe(next);
  }
  await textOf(page.getByRole('main')).toContain('No mail is held');
  await expect.poll(() => readdirSync(site.path('vmail/desk/new'))).toHaveLength(6);
  expect(await site.messages('--tag', 'jr')).toMatchObject([{ number: 3 }]);
});

test('a key that is held down releases one message', async () => {
  const { page, visit, deliver, site } = await browsing({ filters });
  await deliver(...about('prize 1', 'prize 2'));
  await visit('#/messages/2?status=held');
  await titleOf(page).toBe('prize 2');
  await page.keyboard.down('r');
  await titleOf(page).toBe('prize 1');
  await page.keyboard.down('r');
  await page.keyboard.up('r');
  await press(page, 'l');
  await button(page, 'Spam').click();
  await newsOf(page).toBe('Labelled message 1.');
  expect(await site.messages('--status', 'held')).toMatchObject([{ number: 1 }]);
});

test('a release that ends late does not take the user from another screen', async () => {
  const { page, visit, deliver } = await browsing({ filters });
  await deliver(...about('prize 1', 'prize 2'));
  await visit('#/messages/2?status=held');
  const release = await delayRequest(page, '**/api/messages/release');
  await button(page, 'Release').click();
  await link(page, 'Filters').click();
  await release.letThrough();
  await newsOf(page).toBe('Released message 2.');
  await textOf(page.getByRole('navigation', { name: 'Main' })).toContain('Held 1');
  expect(placeOf(page)).toBe('#/filters');
});
