/** The real daemon, and its page in a browser profile of its own. */
import { afterAll, beforeAll, expect, onTestFinished } from 'vitest';
import { servingApi, TOKEN } from '../../support/api.js';
import { launchChromium } from '../../support/chromium.js';

export const PHONE = { viewport: { width: 360, height: 740 }, isMobile: true, hasTouch: true };

/** Runs in the page. A notification goes away by itself, which a slow test must not miss. */
function keepNews() {
  new MutationObserver(() => {
    const toasts = [...document.querySelectorAll('.toast')].map((toast) => toast.textContent);
    if (toasts.length > 0) window.news = toasts.join(' ');
  }).observe(document, { subtree: true, childList: true });
}

/** Call it at the top of a test file. The file's tests share one Chromium. */
export function useBrowser() {
  let browser;
  beforeAll(async () => void (browser = await launchChromium()));
  afterAll(() => browser?.close());

  async function newPage(options) {
    const context = await browser.newContext(options);
    context.setDefaultTimeout(60_000);
    const page = await context.newPage();
    await page.addInitScript(keepNews);
    const errors = [];
    page.on('pageerror', (error) => errors.push(error.message));
    onTestFinished(async () => {
      await context.close();
      expect(errors).toEqual([]);
    });
    return page;
  }

  /** Takes the options of `servingApi`. `visit` logs in, and opens a place such as `#/filters`. */
  async function browsing({ browser: options, config, ...others } = {}) {
    const deliver = { maildir: 'vmail/{user}' };
    const served = await servingApi({ config: { deliver, ...config }, ...others });
    const page = await newPage(options);
    const origin = `http://127.0.0.1:${served.daemon.http}`;
    async function visit(place) {
      await page.request.post(`${origin}/api/session`, { data: { token: TOKEN } });
      await page.goto(`${origin}/${place}`);
    }
    return { ...served, page, origin, visit };
  }

  return { newPage, browsing };
}

export const button = (scope, name) => scope.getByRole('button', { name, exact: true });
export const link = (scope, name) => scope.getByRole('link', { name, exact: true });
export const card = (page, name) => page.getByRole('region', { name, exact: true });
export const editor = (page) => page.getByRole('textbox', { name: 'The filter, in YAML' });
export const placeOf = (page) => new URL(page.url()).hash;

/** These are assertions that retry until they hold. */
export const textOf = (locator) =>
  expect.poll(async () => (await locator.allInnerTexts()).join(' ').replace(/\s+/g, ' ').trim());
export const subjectsOf = (page) => expect.poll(() => page.locator('.subject').allInnerTexts());

export const titleOf = (page) => textOf(page.getByRole('heading', { level: 1 }));
export const newsOf = (page) => expect.poll(() => page.evaluate(() => window.news ?? ''));

export async function logIn(page, token = TOKEN) {
  await page.getByLabel('Admin token').fill(token);
  await button(page, 'Log in').click();
}

export async function press(page, ...keys) {
  for (const key of keys) await page.keyboard.press(key);
}

/** Keeps back the next matching request, until `letThrough` is called. */
export async function delayRequest(page, url) {
  let arrive;
  const arrived = new Promise((resolve) => (arrive = resolve));
  await page.route(url, (route) => arrive(route), { times: 1 });
  return { arrived, letThrough: async () => (await arrived).continue() };
}
