// For check-package: goes through the page of the installed daemon, whose login link is the argument.
import assert from 'node:assert/strict';
import { launchChromium } from '../test/support/chromium.js';

const [loginLink] = process.argv.slice(2);
const browser = await launchChromium();
try {
  const page = await browser.newPage();
  const faults = [];
  page.on('pageerror', (error) => faults.push(error.message));
  page.on('requestfailed', (request) => {
    // The page aborts what it no longer needs.
    if (!request.url().includes('/api/')) faults.push(request.url());
  });
  page.on('response', (response) => response.ok() || faults.push(response.url()));
  const follow = (name) => page.getByRole('link', { name }).first().click();

  await page.goto(loginLink);
  await page.getByText('Kept 2').waitFor();
  await follow('Messages');
  await follow('Sent invoice');
  await page.getByText('This is a test mailing').waitFor();
  await follow('Filters');
  await follow('invoices');
  await page.getByRole('textbox').getByText('money->invoices').first().waitFor();
  await page.getByRole('button', { name: 'Try', exact: true }).click();
  await page.getByText('0 of 2 messages would change').waitFor();

  const get = async (path) => (await page.request.get(new URL(path, loginLink).href)).text();
  assert.match(await get('api/messages/2/html'), /This is a test mailing/);
  const licences = await get('licenses.txt');
  for (const name of ['preact', '@codemirror/view']) assert.ok(licences.includes(name), name);
  assert.deepEqual(faults, []);
} finally {
  await browser.close();
}
