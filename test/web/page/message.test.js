import { readFileSync } from 'node:fs';
import { gzipSync } from 'node:zlib';
import { expect, test } from 'vitest';
import { button, card, link, placeOf, press, textOf, titleOf, useBrowser } from './browsing.js';
import { multipart, PNG } from './samples.js';

const { browsing } = useBrowser();
const filters = [
  { name: 'lunch', when: 'subject is "Lunch"', actions: [{ tag: 'food' }] },
  {
    name: 'bills',
    when: 'subject contains "invoice" and from is "ann@example.net"',
    actions: [
      { set_header: { name: 'Subject', value: '[bill] ', mode: 'prepend' } },
      { add_header: { name: 'X-Team', value: 'accounts' } },
      { remove_header: 'X-Mailer' },
      { hold: 'to be checked' },
    ],
  },
];
const archive = gzipSync('Twelve crowns.');
const invoice = multipart({ Subject: 'Your invoice', 'X-Mailer': 'Quill' }, [
  { type: 'text/html', content: '<h1>Harbour dues</h1><img alt="seal" src="cid:seal">' },
  { type: 'image/png', id: 'seal', content: Buffer.from(PNG, 'base64') },
  { type: 'application/gzip', name: 'dues.txt.gz', content: archive },
]);

test('shows what the reader would see, the edited header and the files', async () => {
  const { page, visit, deliver } = await browsing({ filters });
  await deliver(invoice);
  await visit('#/messages/1');
  await titleOf(page).toBe('[bill] Your invoice');
  const frame = page.frameLocator('iframe');
  await textOf(frame.getByRole('heading')).toBe('Harbour dues');
  await expect
    .poll(() => frame.getByAltText('seal').evaluate((image) => image.naturalWidth))
    .toBe(1);
  await link(page, 'Text').click();
  await textOf(page.locator('pre')).toContain('Harbour dues');

  await press(page, '2');
  await expect
    .poll(async () =>
      (await page.locator('.edited').allInnerTexts())
        .map((text) => text.replace(/\s+/g, ' '))
        .sort(),
    )
    .toEqual([
      'Subject [bill] Your invoice Your invoice changed',
      'X-Mailer Quill removed',
      'X-Team accounts added',
    ]);

  await press(page, '3');
  await textOf(page.locator('.inner-file')).toContain('dues.txt');
  const [download] = await Promise.all([
    page.waitForEvent('download'),
    link(page, 'Download dues.txt.gz').click(),
  ]);
  expect(download.suggestedFilename()).toBe('dues.txt.gz');
  expect(readFileSync(await download.path())).toEqual(archive);

  await button(page, 'Release').click();
  await textOf(page.locator('.summary')).toContain('Released');
  expect(await button(page, 'Release').count()).toBe(0);
  expect(placeOf(page)).toBe('#/messages/1?as=text&tab=files');
});

test('explains with the deciding values, as it was decided and by today’s filters', async () => {
  const { page, visit, deliver, site } = await browsing({ filters });
  await deliver(invoice);
  await visit('#/messages/1?tab=explanation');

  const tree = card(page, 'Filters');
  await textOf(tree).toContain(
    'bills matched subject contains "invoice" → true subject → "Your invoice"',
  );
  await textOf(tree).toContain('hold: to be checked');
  await textOf(card(page, 'Verdict')).toContain('Result Held (to be checked)');
  await tree.getByText('did not match').click();
  await textOf(tree).toContain('lunch did not match subject is "Lunch" → false');

  await site.ok(['filter', 'disable', 'bills']);
  await link(page, 'By today’s filters').click();
  await textOf(tree).toContain('bills disabled');
  await textOf(page.getByRole('main')).toMatch(/This differs from what is stored filters −bills;/);
});

test('says when there is no such message or page', async () => {
  const { page, visit } = await browsing();
  await visit('#/messages/7');
  await textOf(page.getByRole('alert')).toMatch(/no message.*7/);
  await visit('#/elsewhere/%');
  await titleOf(page).toBe('Not found');
});
