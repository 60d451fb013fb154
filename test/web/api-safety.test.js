import { once } from 'node:events';
import { readFileSync, statSync } from 'node:fs';
import { connect } from 'node:net';
import { text } from 'node:stream/consumers';
import { expect, onTestFinished, test, vi } from 'vitest';
import { SESSION_LIFE, Sessions } from '../../dist/web/api/sessions.js';
import { routes } from '../../dist/web/contract/index.js';
import { clientOf, servingApi, TOKEN } from '../support/api.js';
import { eventually, Installation } from '../support/installation.js';
import { mail } from '../support/mail.js';

const OUTSIDE_SYSTEMD = { JOURNAL_STREAM: '', INVOCATION_ID: '', NOTIFY_SOCKET: '' };

const bearing = (token) => ({ authorization: `Bearer ${token}` });
const logIn = (daemon, token, headers) =>
  clientOf(daemon, {}).send('POST', '/session', { body: { token }, headers });
const cookieOf = ({ headers }) => ({ cookie: headers['set-cookie'][0].split(';')[0] });
const statusFor = async (daemon, headers) =>
  (await clientOf(daemon, headers).send('GET', '/status')).status;
const get = (daemon, path, headers) => fetch(`http://127.0.0.1:${daemon.http}${path}`, { headers });

/** By Node's debug output. In the bundle, a comment names each module. */
const codeLoadedBy = ({ stderr }) =>
  [...new Set(stderr.match(/(?<=Storing )file:\S+/g))]
    .map((url) => readFileSync(new URL(url)))
    .join('\n');

test('without an admin token there is no API and no page, and their code is not loaded', async () => {
  const site = new Installation({ config: { http: { port: 0, token: 'reader' } } });
  const daemon = site.start(['serve'], { env: { ...OUTSIDE_SYSTEMD, NODE_DEBUG: 'esm' } });
  daemon.http = await eventually(() => /HTTP on .*:(\d+)\n/.exec(daemon.stdout)[1]);
  await eventually(() => expect(daemon.stderr).toContain('"ready"'));
  expect(codeLoadedBy(daemon)).toContain('// dist/web/http.js');
  expect(daemon.stderr).not.toContain('hono');
  for (const path of ['/', '/api/messages', '/api/openapi.json']) {
    expect((await get(daemon, path, bearing('reader'))).status).toBe(404);
  }
  const login = await fetch(`http://127.0.0.1:${daemon.http}/api/session`, { method: 'POST' });
  expect(login.status).toBe(405);
  expect(codeLoadedBy(daemon).match(/^\/\/ dist\/web\/(api|contract|work)\/.*/gm)).toBeNull();
});

test('no route answers without the admin token, and the two tokens open only their own', async () => {
  const { daemon, api, deliver } = await servingApi({ http: { token: 'reader' } });
  await deliver(mail());
  const guarded = Object.values(routes).filter(({ path }) => path !== '/session');
  await Promise.all(
    [...guarded, { method: 'GET', path: '/openapi.json' }].flatMap(({ method, path }) =>
      [{}, bearing('reader'), { cookie: `mailweir=${TOKEN}` }].map(async (headers) => {
        const answer = await clientOf(daemon, headers).send(method, path.replace(/:\w+/g, '1'));
        expect(answer.status, `${method} ${path}`).toBe(401);
      }),
    ),
  );
  expect((await logIn(daemon, 'reader')).status).toBe(401);
  expect((await get(daemon, '/messages/1', bearing('reader'))).status).toBe(200);
  expect((await get(daemon, '/messages/1', bearing(TOKEN))).status).toBe(401);
  expect(await api.get('/openapi.json')).toEqual(JSON.parse(readFileSync('docs/openapi.json')));
  expect(daemon.stderr).not.toMatch(/reader|s3cret/);
});

test.each([
  [{ token: 's3cret', admin_token: 's3cret' }, 'must differ from http.token'],
  [{ token_file: 'tokens', admin_token: 's3cret' }, 'must differ from http.token'],
  [{ token: 's3cret', admin_token_file: 'tokens' }, 'must differ from http.token'],
  [{ admin_token: 's3cret', admin_token_file: 'tokens' }, 'not both'],
  [{ admin_token_file: 'empty' }, 'holds no secret'],
])('does not start with %j', async (http, reason) => {
  const site = new Installation({ config: { http: { port: 0, ...http } } });
  site.write('tokens', 'other\ns3cret\n');
  site.write('empty', '\n');
  const { code, stderr } = await site.run(['serve']);
  expect([code, stderr]).toEqual([1, expect.stringContaining(reason)]);
  expect(stderr).not.toContain('s3cret');
});

test('a login sets a cookie that is not the token, until it logs out', async () => {
  const { daemon } = await servingApi();
  const [login, other] = [await logIn(daemon, TOKEN), await logIn(daemon, TOKEN)];
  expect(login.headers['set-cookie']).toEqual([
    expect.stringMatching(/^mailweir_\w{8}=[\w-]{43}; Max-Age=43200; HttpOnly; SameSite=Strict$/),
  ]);
  expect(await statusFor(daemon, cookieOf(login))).toBe(200);
  expect(await statusFor(daemon, bearing(cookieOf(login).cookie.split('=')[1]))).toBe(401);

  const logout = await clientOf(daemon, cookieOf(login)).send('DELETE', '/session');
  expect(logout.headers['set-cookie'][0]).toContain('=; Max-Age=0');
  expect(await statusFor(daemon, cookieOf(login))).toBe(401);
  expect(await statusFor(daemon, cookieOf(other))).toBe(200);
  await eventually(() => expect(daemon.events('admin_login')).toHaveLength(2));

  for (const headers of [
    { 'x-forwarded-proto': 'https' },
    { forwarded: 'for=192.0.2.1;proto=https' },
    { origin: 'https://mail.example.org', 'sec-fetch-site': 'same-origin' },
  ]) {
    expect((await logIn(daemon, TOKEN, headers)).headers['set-cookie'][0]).toMatch(/; Secure$/);
  }
});

test('a session expires', () => {
  onTestFinished(() => vi.useRealTimers());
  const sessions = new Sessions();
  const id = sessions.open();
  vi.setSystemTime(Date.now() + SESSION_LIFE - 60_000);
  expect(sessions.has(id)).toBe(true);
  vi.setSystemTime(Date.now() + 60_000);
  expect(sessions.has(id)).toBe(false);
});

test('wrong tokens in parallel are slowed, and keep out neither the right one nor a session', async () => {
  const { daemon } = await servingApi();
  const session = cookieOf(await logIn(daemon, TOKEN));
  const startedAt = performance.now();
  let answered = 0;
  const guesses = Array.from({ length: 70 }, async (_, n) => {
    const status =
      n % 2 ? await statusFor(daemon, bearing(n)) : (await logIn(daemon, `${n}`)).status;
    answered++;
    return status;
  });
  await Promise.race(guesses);

  expect(await statusFor(daemon, session)).toBe(200);
  expect(answered).toBeLessThan(70);
  expect((await logIn(daemon, TOKEN)).status).toBe(200);
  // A quick yes would tell a guesser that each slow answer is a no.
  expect(performance.now() - startedAt).toBeGreaterThan(6000);
  expect(new Set(await Promise.all(guesses))).toEqual(new Set([401]));
  await eventually(() => expect(daemon.events('admin_refused')).toHaveLength(70));
});

test('one connection cannot fill the line of tokens', async () => {
  const { daemon } = await servingApi();
  await statusFor(daemon, {});
  const guess = (more) =>
    `GET /api/status HTTP/1.1\r\nHost: a\r\nAuthorization: Bearer x\r\n${more}\r\n`;
  const socket = connect(daemon.http, '127.0.0.1');
  socket.write(guess('').repeat(9) + guess('Connection: close\r\n'));
  const statuses = (await text(socket)).match(/(?<=HTTP\/1.1 )\d+/g);
  expect(statuses).toEqual(['401', '401', ...Array(8).fill('429')]);
});

test('refuses changes from another origin, also behind a proxy', async () => {
  const { site, daemon, deliver } = await servingApi();
  await deliver(mail());
  const browser = clientOf(daemon, cookieOf(await logIn(daemon, TOKEN)));
  const tag = async (name, headers) =>
    (await browser.send('POST', '/messages/tag', { body: { ids: [1], tags: [name] }, headers }))
      .status;
  const proxied = 'https://mail.example.org';

  const foreign = [
    { origin: 'https://evil.example' },
    { origin: 'null' },
    { origin: 'http://127.0.0.1:1' },
    { origin: 'http://127.0.0.1:1', 'sec-fetch-site': 'same-site' },
    { 'sec-fetch-site': 'cross-site' },
    { origin: 'https://evil.example', 'x-forwarded-host': 'mail.example.org' },
    { origin: `${proxied}:8443`, host: 'mail.example.org' },
  ];
  for (const headers of foreign) {
    expect(await tag('foreign', headers), JSON.stringify(headers)).toBe(403);
    expect((await logIn(daemon, TOKEN, headers)).status).toBe(403);
  }
  expect(await tag('a', { origin: `http://127.0.0.1:${daemon.http}` })).toBe(200);
  expect(await tag('b', { origin: proxied, host: 'mail.example.org' })).toBe(200);
  expect(await tag('c', { origin: proxied, 'x-forwarded-host': 'mail.example.org' })).toBe(200);
  expect(await tag('d', { origin: proxied, 'sec-fetch-site': 'same-origin' })).toBe(200);
  expect(await tag('form', { 'content-type': 'text/plain' })).toBe(415);
  expect((await site.messages())[0].tags).toEqual(['a', 'b', 'c', 'd']);
  expect(daemon.events('admin_refused')).toHaveLength(foreign.length);
  expect(daemon.events('admin_change').map(({ login }) => login)).toEqual(Array(4).fill('session'));
});

test('refuses bodies that are too large or are not what a route takes', async () => {
  const { daemon, api } = await servingApi();
  const post = async (path, body, headers) =>
    (await api.send('POST', path, { body, headers })).status;
  const long = { token: 'x'.repeat(70_000) };
  expect(await post('/session', long)).toBe(413);
  expect(await post('/session', long, { 'transfer-encoding': 'chunked' })).toBe(413);
  const draft = (length) => ({ scope: { kind: 'new' }, text: '#'.repeat(length) });
  expect(await post('/draft/check', draft(70_000))).toBe(200);
  expect(await post('/draft/check', draft(4 * 1024 * 1024))).toBe(413);
  for (const body of [`{"token": ${TOKEN}}`, '[]', 'null', '{}', '{"token": 1}']) {
    const { status, bytes } = await api.send('POST', '/session', { body });
    expect([status, bytes.includes('s3cret')]).toEqual([400, false]);
  }
  expect(await post('/outbox/drop?dry_run', { ids: 'all' })).toBe(400);
  expect(await post('/nothing')).toBe(404);

  const socket = connect(daemon.http, '127.0.0.1');
  socket.end('POST /api/session HTTP/1.1\r\nHost: a\r\nContent-Length: 99\r\n\r\n{').resume();
  await once(socket, 'close');
  await api.get('/status');
  expect(daemon.events('trouble')).toEqual([]);
});

test('serves the page under a strict policy, and no other file', async () => {
  const { daemon } = await servingApi();
  const page = await get(daemon, '/');
  const policy = page.headers.get('content-security-policy');
  expect(policy.split('; ')).toEqual(
    expect.arrayContaining(["default-src 'none'", "script-src 'self'", "frame-ancestors 'none'"]),
  );
  expect(policy).not.toMatch(/unsafe|http|\*/);
  const script = await get(daemon, `/${/assets\/[\w.-]+\.js/.exec(await page.text())[0]}`);
  expect(script.headers.get('content-type')).toMatch(/^text\/javascript/);
  for (const path of [
    '/assets/..%2f..%2fhttp.js',
    '/assets/a%2f..%2f..%2findex.html',
    '/assets/no.js',
    '/http.js',
  ]) {
    expect((await get(daemon, path)).status, path).toBe(404);
  }
});

test('answers a health check that names no host', async () => {
  const { daemon } = await servingApi();
  const socket = connect(daemon.http, '127.0.0.1');
  socket.write('HEAD /healthz HTTP/1.0\r\n\r\n');
  expect(await text(socket)).toMatch(/^HTTP\/1.1 200 [^]*content-length: \d\d\r\n[^{]*$/);
});

async function startedWithLink(site, env) {
  const args = ['serve', '--login-link', 'var/admin-token'];
  const daemon = site.start(args, { env: { ...OUTSIDE_SYSTEMD, ...env } });
  await eventually(() => expect(daemon.stdout).toContain('A first message'));
  const [, port, token] = /http:\/\/127.0.0.1:(\d+)\/(?:#token=(\w+))?/.exec(daemon.stdout) ?? [];
  return Object.assign(daemon, { http: Number(port), token });
}

test('"npm start" prints a link with a token that is made for the checkout, and kept', async () => {
  const { start } = JSON.parse(readFileSync('package.json')).scripts;
  expect(start).toMatch(/ serve --login-link var\/admin-token$/);
  const [site, other] = [new Installation(), new Installation({ config: { http: { port: 0 } } })];
  const first = await startedWithLink(site);
  expect(first.token).toHaveLength(64);
  expect((await logIn(first, first.token)).status).toBe(200);
  expect(statSync(site.path('var/admin-token')).mode & 0o777).toBe(0o600);
  expect((await startedWithLink(other)).token).not.toBe(first.token);
  expect((await first.stop()).stderr).not.toContain(first.token);

  const logged = await startedWithLink(site, { JOURNAL_STREAM: '8:1234' });
  expect((await logIn(logged, first.token)).status).toBe(200);
  expect(logged.stdout + logged.stderr).not.toContain(first.token);
});

test('a link does not replace or show a configured admin token, nor open the page to other hosts', async () => {
  const site = new Installation({ config: { http: { port: 0, admin_token: TOKEN } } });
  const daemon = await startedWithLink(site);
  expect(daemon.stdout).not.toMatch(/s3cret|#token/);
  expect((await logIn(daemon, TOKEN)).status).toBe(200);

  const { withLoginLink } = await import('../../dist/cli/options/login-link.js');
  const config = { http: { host: '192.0.2.1', port: 9424 } };
  const link = await withLoginLink(config, site.path('unused'));
  expect([link.config, link.describe('')]).toEqual([config, [expect.stringContaining('is off')]]);
});
