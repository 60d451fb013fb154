/** Mail that tries every way to run a script or to call home. Home is a server of the test's. */
import { once } from 'node:events';
import { createServer } from 'node:http';
import { expect, onTestFinished, test } from 'vitest';
import { button, editor, link, press, textOf, titleOf, useBrowser } from './browsing.js';
import { encodedWord, multipart } from './samples.js';

const { browsing, newPage } = useBrowser();

/** It counts connections, since a preconnect makes no request. It also serves `pages`. */
async function startHome() {
  const home = { connections: 0, paths: [], pages: {} };
  const server = createServer(({ url }, response) => {
    home.paths.push(url);
    response.writeHead(200, { 'Content-Type': 'text/html' }).end(home.pages[url]);
  }).listen(0, '127.0.0.1');
  server.on('connection', () => home.connections++);
  onTestFinished(() => void server.close());
  await once(server, 'listening');
  home.url = `http://127.0.0.1:${server.address().port}`;
  return home;
}

/** Gives the list of the scripts that ran, in any frame or tab. */
function watchScripts(page) {
  const ran = [];
  page.context().on('console', (line) => {
    if (line.text().startsWith('ran:')) ran.push(line.text());
  });
  return ran;
}

const script = (name) => `console.log('ran:${name}')`;
const markup = (home, name) => `"'><img src=${home.url}/${name} onerror=${script(name)}>`;

const hostileHtml = ({ url }) => `
  <link rel="stylesheet" href="${url}/sheet"><link rel="preconnect" href="${url}">
  <link rel="prefetch" href="${url}/prefetch"><base href="${url}/">
  <style>@import "${url}/import"; p { background: url(${url}/style) }
    @font-face { font-family: f; src: url(${url}/font) } p { font-family: f }</style>
  <body onload="${script('onload')}" background="${url}/body">
  <p>Dear reader</p>
  <script>${script('script')}</script><script src="${url}/script"></script>
  <img src="${url}/img" onerror="${script('onerror')}"><img srcset="${url}/srcset"><img src="relative">
  <div style="background: \\75rl(${url}/escaped)">a</div>
  <div style="background: image-set('${url}/image-set' 1x)">b</div>
  <svg onload="${script('svg')}"><image href="${url}/svg" width="9" height="9"/></svg>
  <iframe src="${url}/frame"></iframe><iframe srcdoc="<script>${script('srcdoc')}</script>"></iframe>
  <object data="${url}/object"></object><video poster="${url}/poster" src="${url}/video"></video>
  <input autofocus onfocus="${script('onfocus')}"><img src="cid:drawing">
  <a href="javascript:${script('link')}">Run</a> <a href="${url}/clicked" ping="${url}/ping">Visit</a>`;

function hostileMail(home) {
  const html = hostileHtml(home);
  const drawing = `<svg xmlns="http://www.w3.org/2000/svg"><script>${script('drawing')}</script><image href="${home.url}/drawing"/></svg>`;
  const fields = {
    Subject: encodedWord(`${markup(home, 'subject')} \u202etxt.exe\x1b[2J`),
    From: `${encodedWord(markup(home, 'name'))} <ann@example.net>`,
    'X-Tag': markup(home, 'tag'),
  };
  return multipart(fields, [
    {
      type: 'text/html',
      content: `<meta http-equiv="refresh" content="0;url=${home.url}/refresh">${html}`,
    },
    { type: 'image/svg+xml', id: 'drawing', content: drawing },
    {
      type: 'text/html',
      name: `<img src=x onerror=${script('file')}>\u202efdp.html`,
      content: html,
    },
  ]);
}

const filters = [
  {
    name: `<img src=x onerror=${script('filter')}>`,
    when: 'subject contains "img" and header("X-Tag") contains "img"',
    actions: [
      { tag: '{{ header("X-Tag") }}' },
      { add_header: { name: 'X-Was', value: '{{ subject }}' } },
      { hold: '{{ subject }}' },
    ],
  },
];

test('hostile mail runs no script and makes no request, on any screen', async () => {
  const home = await startHome();
  const { page, visit, deliver, origin } = await browsing({ filters });
  const ran = watchScripts(page);
  const requests = [];
  page.context().on('request', (request) => requests.push(request.url()));
  // The policy is the second defence. The page's own document must not come to need it.
  const violations = [];
  await page.exposeFunction('noteViolation', (directive) => violations.push(directive));
  await page.addInitScript(() =>
    addEventListener('securitypolicyviolation', (event) =>
      window.noteViolation(event.violatedDirective),
    ),
  );
  await deliver(hostileMail(home));
  const main = page.getByRole('main');
  const subject = `${markup(home, 'subject')} ‹U+202E›txt.exe`;
  async function expectText(...texts) {
    for (const text of texts) await textOf(main).toContain(text);
    for (const raw of ['\u202e', '\x1b']) await textOf(main).not.toContain(raw);
    expect(await page.locator('main img').count()).toBe(0);
  }

  await visit('#/');
  await expectText(subject, filters[0].name);
  await link(page, 'Messages').click();
  await expectText(subject, markup(home, 'tag'));
  await press(page, 'j', 't');
  await textOf(page.getByRole('dialog')).toContain(markup(home, 'tag'));
  await button(page, 'Close').click();
  await page.locator('.subject').click();
  await titleOf(page).toContain(subject);
  await expectText(markup(home, 'name'));

  const frame = page.frameLocator('iframe');
  await textOf(frame.locator('p')).toBe('Dear reader');
  await page.frames()[1].waitForLoadState('load');
  await frame.getByText('Run', { exact: true }).click();
  await frame.getByText('Visit').hover();
  const frameUrl = page.frames()[1].url();

  await link(page, 'Text').click();
  await page.locator('pre').waitFor();
  await press(page, '2');
  await expectText('X-Was', markup(home, 'tag'));
  await press(page, '3');
  await expectText(`${script('file')}>‹U+202E›fdp.html`);
  const downloaded = page.waitForEvent('download');
  await page.getByRole('link', { name: /^Download <img/ }).click();
  await downloaded;
  await press(page, '4');
  await expectText('Verdict', 'header("X-Tag") → ');
  // Not later: when text is typed over, Chromium itself tries an inline style in the editor.
  expect(violations).toEqual([]);
  await link(page, 'Open the filter').click();
  await editor(page).fill('filters:\n  - { name: other, when: subject contains "img" }\n');
  await button(page, 'Try').click();
  await expectText('would change', subject);

  // Outside the page there is no sandbox attribute, and an attachment still only downloads.
  const tab = await page.context().newPage();
  await tab.goto(frameUrl);
  await textOf(tab.locator('p')).toBe('Dear reader');
  await expect(tab.goto(frameUrl.replace(/html$/, 'attachments/2'))).rejects.toThrow(
    'Download is starting',
  );

  expect(ran).toEqual([]);
  expect(requests.filter((url) => !url.startsWith(`${origin}/`))).toEqual([]);
  expect(home).toMatchObject({ connections: 0, paths: [] });
});

test('the same mail does run and call home where nothing guards it', async () => {
  const home = await startHome();
  const page = await newPage();
  const ran = watchScripts(page);
  home.pages['/'] = hostileHtml(home) + markup(home, 'subject');
  await page.goto(home.url);

  await expect
    .poll(() => ran)
    .toEqual(
      expect.arrayContaining(
        ['script', 'onerror', 'srcdoc', 'subject'].map((name) => `ran:${name}`),
      ),
    );
  await expect
    .poll(() => home.paths)
    .toEqual(
      expect.arrayContaining(['/img', '/import', '/style', '/escaped', '/frame', '/subject']),
    );
  expect(home.connections).toBeGreaterThan(0);
});

test('a link in mail opens only when clicked, in a tab that knows nothing of the page', async () => {
  const home = await startHome();
  const { page, visit, deliver } = await browsing();
  await deliver(hostileMail(home));
  await visit('#/messages/1');
  const opened = page.context().waitForEvent('page');
  await page.frameLocator('iframe').getByText('Visit').click();
  const tab = await opened;
  await tab.waitForURL(`${home.url}/clicked`);
  expect(await tab.evaluate(() => [window.opener, document.referrer])).toEqual([null, '']);
  expect(home.paths.filter((path) => path !== '/favicon.ico')).toEqual(['/clicked']);
});
