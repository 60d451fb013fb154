import { once } from 'node:events';
import { createServer, request } from 'node:http';
import { expect, onTestFinished, test } from 'vitest';
import { TOKEN } from '../../support/api.js';
import { mail } from '../../support/mail.js';
import {
  button,
  editor,
  link,
  logIn,
  newsOf,
  placeOf,
  subjectsOf,
  textOf,
  titleOf,
  useBrowser,
} from './browsing.js';

const { browsing } = useBrowser();
const filters = [
  { name: 'bills', when: 'subject contains "invoice"', actions: [{ tag: 'money' }] },
];

test('a shared URL outlasts a wrong token and the login', async () => {
  const { page, origin, deliver } = await browsing({ filters });
  await deliver(mail({ Subject: 'Your invoice' }), mail({ Subject: 'Lunch' }));
  await page.goto(`${origin}/#/messages?tag=money`);

  await logIn(page, 'not the token');
  await textOf(page.getByRole('alert')).toMatch(/token/i);
  await logIn(page);
  await subjectsOf(page).toEqual(['Your invoice']);

  await button(page, 'Log out').click();
  await page.getByLabel('Admin token').waitFor();
  await subjectsOf(page).toEqual([]);
  expect((await page.request.get(`${origin}/api/status`)).status()).toBe(401);
});

test('a link logs in, and leaves its token neither in the URL nor within reach of scripts', async () => {
  const { page, origin } = await browsing();
  await page.goto(`${origin}/#token=${TOKEN}`);
  await titleOf(page).toBe('Overview');
  expect(placeOf(page)).toBe('#/');
  const kept = await page.evaluate(() => [
    document.cookie,
    localStorage.length,
    sessionStorage.length,
  ]);
  expect(kept).toEqual(['', 0, 0]);

  // In a tab that is open already, only the fragment changes.
  await button(page, 'Log out').click();
  await page.getByLabel('Admin token').waitFor();
  await page.goto(`${origin}/#token=${TOKEN}`);
  await titleOf(page).toBe('Overview');
  expect(placeOf(page)).toBe('#/');
});

test('a session that ends asks for the token again, and keeps the draft', async () => {
  const { page, visit, site } = await browsing({ filters });
  await visit('#/filters/bills');
  await editor(page).fill('filters:\n  - { name: bills, when: subject is "bill" }\n');
  await page.context().clearCookies();
  await button(page, 'Run tests').dispatchEvent('click');

  await textOf(page.getByRole('dialog')).toContain('Your session has ended');
  await logIn(page);
  await button(page, 'Save').click();
  await newsOf(page).toContain('Saved as revision');
  expect(await site.json(['filter', 'list'])).toMatchObject([{ when: 'subject is "bill"' }]);
});

test('says when the daemon does not answer, and goes on when it does', async () => {
  const { page, visit, daemon, deliver } = await browsing();
  await deliver(mail({ Subject: 'Lunch' }));
  await visit('#/filters');
  await titleOf(page).toBe('Filters');

  await page.route(
    '**/api/messages',
    (route) => route.fulfill({ status: 502, body: 'Bad Gateway' }),
    { times: 1 },
  );
  await link(page, 'Messages').click();
  await textOf(page.getByRole('alert')).toContain('The daemon does not answer');
  await button(page, 'Try again').click();
  await subjectsOf(page).toEqual(['Lunch']);

  await daemon.stop();
  await link(page, 'History').click();
  await textOf(page.getByRole('alert')).toContain('The daemon does not answer');
});

test('works below a path of a reverse proxy', async () => {
  const { page, daemon, deliver } = await browsing({ filters });
  await deliver(mail({ 'Content-Type': 'text/html' }, '<p>In a frame</p>\r\n'));
  const strays = [];
  const proxy = createServer((incoming, outgoing) => {
    const { url, method, headers } = incoming;
    if (!url.startsWith('/mail/weir/')) {
      strays.push(url);
      return outgoing.writeHead(404).end();
    }
    const target = { host: '127.0.0.1', port: daemon.http, path: url.slice('/mail/weir'.length) };
    const onward = request({ ...target, method, headers }, (answer) =>
      answer.pipe(outgoing.writeHead(answer.statusCode, answer.headers)),
    );
    incoming.pipe(onward.on('error', () => outgoing.destroy()));
  }).listen(0, '127.0.0.1');
  onTestFinished(() => void proxy.close());
  await once(proxy, 'listening');

  await page.goto(`http://127.0.0.1:${proxy.address().port}/mail/weir/#/messages/1`);
  await logIn(page);
  await textOf(page.frameLocator('iframe').locator('p')).toBe('In a frame');
  await link(page, 'Filters').click();
  await link(page, 'bills').click();
  await textOf(editor(page)).toContain('name: bills');
  await button(page, 'Disable').click();
  await button(page, 'Enable').waitFor();
  expect(strays).toEqual([]);
});
