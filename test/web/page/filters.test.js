import { chmodSync, readFileSync } from 'node:fs';
import { expect, onTestFinished, test } from 'vitest';
import { mail } from '../../support/mail.js';
import {
  button,
  card,
  delayRequest,
  editor,
  link,
  newsOf,
  placeOf,
  press,
  textOf,
  titleOf,
  useBrowser,
} from './browsing.js';

const { browsing } = useBrowser();
const BILLS = `  - name: bills
    when: subject contains "invoice" # as the accounts team asked
    actions:
      - tag: money
    tests:
      - { headers: { Subject: An invoice }, match: true }
`;
const filters = `# Sorting
filters:
${BILLS}  - name: pager
    when: from is "pager@example.org"
    actions:
      - add_priority: 5
`;
const draft = (from, to) => `filters:\n${BILLS.replace(from, to)}`;
const RECEIPTS = ['"invoice"', '"receipt"'];
const fileOf = (site) => readFileSync(site.path('filters/main.yaml'), 'utf8');
const problemsOf = (page) => textOf(page.getByRole('list', { name: 'Problems' }));
const about = (...subjects) => subjects.map((Subject) => mail({ Subject }));

test('lists the filters with their hits, finds one, and runs all tests', async () => {
  const { page, visit, deliver } = await browsing({ filters });
  await deliver(...about('An invoice', 'Another invoice'));
  await visit('#/filters');
  await textOf(page.getByRole('row', { name: /^bills/ })).toMatch(/"invoice" tag 2 /);
  await button(page, 'Run all tests').click();
  await textOf(card(page, 'Tests')).toContain('1 test: 1 passed');

  await link(page, 'No hits').click();
  await textOf(page.locator('.name')).toBe('pager');
  await link(page, 'All').click();
  await press(page, '/');
  await page.keyboard.type('invo');
  await textOf(page.locator('.name')).toBe('bills');
  expect(placeOf(page)).toBe('#/filters?show=all&find=invo');
});

test('edit, try, save and roll back', async () => {
  const { page, visit, deliver, site, api } = await browsing({ filters });
  await deliver(...about('An invoice', 'A receipt', 'Another receipt', 'Lunch'));
  await visit('#/filters');
  await link(page, 'bills').click();

  await editor(page).fill(draft('subject contains', 'subjet contains'));
  await problemsOf(page).toContain(
    'Line 3, error: unknown name "subjet" (did you mean "subject"?)',
  );
  await textOf(page.locator('.cm-lintRange-error')).toBe('subjet');
  await button(page, 'Save').click();
  await newsOf(page).toBe('Not saved: unknown name "subjet"');
  await editor(page).fill(draft('subject contains "invoice"', 'from is "example.org"'));
  await problemsOf(page).toContain('Line 3, warning:');
  await textOf(page.locator('.cm-lintRange-warning')).toContain('example.org');

  await editor(page).fill(draft(...RECEIPTS));
  await problemsOf(page).toBe('No problems');
  await press(page, 'Control+Enter');
  const trial = textOf(card(page, 'Try on past mail'));
  await trial.toContain('3 of 4 messages would change. bills 1 → 2 gains 2 loses 1');
  await trial.toMatch(/\+ A receipt .* − An invoice /);
  await button(page, 'Run tests').click();
  await textOf(card(page, 'Tests')).toContain('match: expected true, got false');
  expect(fileOf(site)).toBe(filters);

  await press(page, 'Control+s');
  await newsOf(page).toContain('Saved as revision 2.');
  expect(fileOf(site)).toBe(filters.replace(...RECEIPTS));

  await link(page, 'History').click();
  await textOf(page.locator('.diff del')).toContain('- when: subject contains "invoice"');
  await textOf(page.locator('.diff ins')).toContain('+ when: subject contains "receipt"');
  await page.getByRole('link', { name: /^Revision 1/ }).click();
  await button(page, 'Roll back to this').click();
  await textOf(page.getByRole('dialog')).toMatch(
    /- when: subject contains "receipt".*\+ when: subject contains "invoice"/,
  );
  await button(page, 'Roll back').click();
  await newsOf(page).toContain('Restored revision 1. This is revision 3.');
  expect(fileOf(site)).toBe(filters);
  await expect.poll(async () => (await api.get('/status')).revision).toBe(3);
});

test('a change made meanwhile is a conflict, and the draft is kept', async () => {
  const { page, visit, site } = await browsing({ filters });
  await visit('#/filters/bills');
  await editor(page).fill(draft(...RECEIPTS));
  await site.ok(['filter', 'edit', 'bills', '--when', 'subject contains "bill"']);
  const theirs = fileOf(site);

  await button(page, 'Save').click();
  await textOf(page.locator('.theirs')).toContain('subject contains "bill"');
  await textOf(editor(page)).toContain('subject contains "receipt"');
  expect(fileOf(site)).toBe(theirs);

  await button(page, 'Replace it with my draft').click();
  await newsOf(page).toContain('Saved as revision');
  expect(fileOf(site)).toBe(filters.replace(...RECEIPTS));

  await editor(page).fill(draft('money', 'mine'));
  await site.ok(['filter', 'remove', 'bills']);
  await button(page, 'Save').click();
  await textOf(page.getByRole('main')).toContain('Your draft is still in the editor');
  await textOf(editor(page)).toContain('tag: mine');
});

test('the editor leads to a problem by key, and lets the keyboard out', async () => {
  const { page, visit } = await browsing({ filters });
  await visit('#/filters/bills');
  await editor(page).fill(draft('subject contains', 'subjet contains'));
  await textOf(page.locator('.cm-lintRange-error')).toBe('subjet');
  await press(page, 'F8');
  await page.keyboard.type('from');
  await textOf(editor(page)).toContain('when: from contains');
  await problemsOf(page).not.toContain('subjet');

  await press(page, 'Escape', 'Tab');
  expect(await editor(page).evaluate((element) => element.matches(':focus'))).toBe(false);
});

test('asks before unsaved edits are left, by a link or by Back', async () => {
  const { page, visit } = await browsing({ filters });
  await visit('#/filters');
  await link(page, 'bills').click();
  await editor(page).fill(draft(...RECEIPTS));

  async function answering(answer, leave) {
    const asked = page.waitForEvent('dialog').then(async (dialog) => {
      await dialog[answer]();
      return dialog.type();
    });
    await leave();
    return asked;
  }
  await answering('dismiss', () => link(page, 'Overview').click());
  await answering('dismiss', () => page.evaluate(() => history.back()));
  expect(await answering('dismiss', () => page.evaluate(() => location.reload()))).toBe(
    'beforeunload',
  );
  await expect.poll(() => placeOf(page)).toBe('#/filters/bills');
  await textOf(editor(page)).toContain('"receipt"');
  await answering('accept', () => link(page, 'Overview').click());
  await titleOf(page).toBe('Overview');
});

test('what is typed while a save is on its way is kept', async () => {
  const { page, visit, site } = await browsing({ filters });
  await visit('#/filters/bills');
  await editor(page).fill(draft(...RECEIPTS));
  const save = await delayRequest(page, '**/api/draft/save');
  await button(page, 'Save').click();
  await save.arrived;
  await editor(page).fill(draft('money', 'later'));
  await save.letThrough();
  await newsOf(page).toBe('Saved as revision 2.');
  await button(page, 'Save').click();
  await newsOf(page).toBe('Saved as revision 3.');
  expect(fileOf(site)).toBe(filters.replace('money', 'later'));
});

test('adds a filter, asking first if it would withhold most mail, and removes it', async () => {
  const { page, visit, deliver, site } = await browsing({ filters });
  await deliver(...about('One', 'Two'));
  await visit('#/filters');
  await link(page, 'New filter').click();
  await editor(page).fill(
    'filters:\n  - name: a/b all\n    when: from contains "@"\n    actions: [hold: why not]\n',
  );
  await button(page, 'Save').click();
  await textOf(page.getByRole('dialog')).toContain('of 2 recent messages, 2 would be held');
  expect(fileOf(site)).toBe(filters);
  await button(page, 'Save anyway').click();
  await titleOf(page).toBe('a/b all');

  await button(page, 'Disable').click();
  await textOf(editor(page)).toContain('enabled: false');
  await button(page, 'Remove').click();
  await button(page.getByRole('dialog'), 'Remove').click();
  await textOf(page.locator('.name')).toBe('bills pager');
});

test('a long trial shows its progress, and can be cancelled', async () => {
  const { page, visit, site, api } = await browsing({ filters });
  const entry = (index) =>
    `From ann@example.net Mon Mar  2 09:30:00 2026\n${mail({ Subject: `Note ${index}` })}\n`;
  await site.ok([
    'import',
    site.write('past.mbox', Array.from({ length: 20 }, (_, index) => entry(index)).join('')),
  ]);
  await visit('#/filters/bills');
  // No amount of mail is slow on every machine, so the page is told that the job goes on.
  await page.route('**/api/jobs/*', (route) =>
    route.request().method() === 'GET'
      ? route.fulfill({ json: { state: 'running', progress: { done: 5, total: 20 } } })
      : route.continue(),
  );
  await button(page, 'Try').click();
  await textOf(card(page, 'Try on past mail')).toContain('5 of 20 messages');

  const cancelled = page.waitForResponse((response) => response.request().method() === 'DELETE');
  await button(page, 'Cancel').click();
  const { id } = await (await cancelled).json();
  expect(['cancelled', 'done']).toContain((await api.get(`/jobs/${id}`)).state);
  await textOf(card(page, 'Try on past mail')).toContain('Cancelled.');
});

test('read-only filters can be tried but not saved, and the page says how to allow it', async () => {
  // Root may write anything, unless it gives up the capability.
  const wrapper = process.getuid() === 0 ? ['setpriv', '--bounding-set=-dac_override'] : [];
  const { page, visit, deliver, site } = await browsing({ filters, wrapper });
  chmodSync(site.path('filters'), 0o555);
  onTestFinished(() => chmodSync(site.path('filters'), 0o755));
  await deliver(...about('A receipt'));
  await visit('#/filters/bills');

  await page.getByText('How to allow saving').click();
  await textOf(page.getByRole('main')).toMatch(/read-only here .* sudo chown -R/);
  await editor(page).fill(draft(...RECEIPTS));
  await button(page, 'Try').click();
  await textOf(card(page, 'Try on past mail')).toContain('gains 1');
  expect(await button(page, 'Save').isDisabled()).toBe(true);
});

test('a file with CRLF keeps it, and has its errors marked in the right place', async () => {
  const { page, visit, site } = await browsing({ filters: filters.replaceAll('\n', '\r\n') });
  await visit('#/files/main.yaml');
  await page.getByText('add_priority').click();
  await press(page, 'End', 'x');
  await textOf(page.locator('.cm-lintRange-error')).toBe('5x');
  await press(page, 'Backspace', '0');
  await button(page, 'Save').click();
  await newsOf(page).toContain('Saved');
  expect(fileOf(site)).toBe(filters.replace(': 5', ': 50').replaceAll('\n', '\r\n'));
});
