import { Parser } from 'htmlparser2';
import { expect, test } from 'vitest';
import { displayOf } from '../../dist/admin/messages/display.js';
import { Message } from '../../dist/message/message.js';
import { pageOf } from '../../dist/web/mail-html/page.js';
import { servingApi } from '../support/api.js';
import { mail } from '../support/mail.js';

const PIXEL = 'R0lGODlhAQABAAAAACw=';
const part = (type, body, more = '') => `Content-Type: ${type}\r\n${more}\r\n${body}`;
const multipart = (kind, ...parts) =>
  part(
    `multipart/${kind}; boundary=${kind}`,
    `${parts.map((one) => `--${kind}\r\n${one}\r\n`).join('')}--${kind}--\r\n`,
  );
const image = (id, type = 'image/gif', content = PIXEL) =>
  part(type, content, `Content-Transfer-Encoding: base64\r\nContent-ID: <${id}>\r\n`);

const pageFor = async (text) => pageOf(await displayOf(Message.parse(Buffer.from(text, 'latin1'))));
/** Without what every page starts with. */
const shown = ({ html }) => html.slice(html.indexOf('</style>') + '</style>\n'.length);

test.each([
  '<script>alert(1)</script><script src="//evil.example/a.js"></script>',
  '<img src=x onerror=alert(1)><body onload=alert(1)>',
  '<img src="http://evil.example/a" srcset="//evil.example/b 2x" lowsrc="//evil.example">',
  '<image src="//evil.example"><input type=image src="//evil.example">',
  '<picture><source srcset="//evil.example"></picture><video poster="//evil.example">',
  '<table background="//evil.example"><td background="ht\ttp://evil.example">',
  '<link rel=stylesheet href="//evil.example"><link rel=dns-prefetch href="//evil.example">',
  '<meta http-equiv=refresh content="0;url=//evil.example"><base href="//evil.example">',
  '<form action="//evil.example"><button formaction="//evil.example">Go</button></form>',
  '<iframe src="//evil.example" srcdoc="<script>alert(1)</script>"></iframe>',
  '<object data="//evil.example"></object><embed src="//evil.example"><frame src="//evil.example">',
  '<svg onload=alert(1)><image href="//evil.example"/><use href="//evil.example#a"/></svg>',
  '<img src="data:image/svg+xml;base64,evil"><img src="data:text/html,<script>alert(1)</script>">',
  '<a href="javascript:alert(1)" ping="//evil.example">a</a><a href="data:text/html,evil">b</a>',
  '<a href="../../evil">a</a><a href="//evil.example">b</a><area href="//evil.example">',
  '<p style="background: URL( \'//evil.example\' ); cursor: u\\72l(//evil.example)">',
  '<p style="background: &#117;rl(//evil.example); list-style: \\75 rl(//evil.example">',
  '<style>@font-face { src: url(//evil.example) } p { background: u\\rl(//evil.example) }</style>',
  '<style>p::after { content: "\\3c/style>\\3cimg src=x>" }</style>',
  '<noscript><p title="</noscript><img src=x>"></noscript>',
  '<math><mtext><table><mglyph><style><img src=x></style>',
  '<xmp><script>alert(1)</script></xmp><textarea></textarea/><img src=x></textarea>',
])('nothing that acts or loads is left of %s', async (html) => {
  const output = shown(await pageFor(part('text/html', html)));
  expect(output).not.toMatch(/evil|alert/);
  const found = new Set();
  new Parser({
    onopentag: (name, attributes) =>
      [name, ...Object.keys(attributes)].forEach((one) => found.add(one)),
  }).end(output);
  const harmless = ['a', 'body', 'img', 'p', 'style', 'table', 'td', 'title'];
  expect([...found].filter((name) => !harmless.includes(name))).toEqual([]);
});

test('disarms the CSS that takes an address as a string', async () => {
  const css =
    '@import "a"; @\\69mport"b"; p { background: -webkit-image-set("c" 1x), \\5c 75rl("d") }';
  expect(shown(await pageFor(part('text/html', `<style>${css}</style>`)))).toBe(
    '<style>@blocked  "a"; @blocked "b"; p { background: blocked("c" 1x), blocked("d") }</style>',
  );
});

test('keeps layout, styles, links and inline images, and counts what is blocked', async () => {
  const html = [
    '<title>Unseen</title><style><!-- @media (min-width: 1px) { p { color: rgb(0, 0, 9) } } --></style>',
    '<p align=center style="background: url(cid:a@b)">Caf\xe9 <img src="CID:a%40b" alt=Logo></p>',
    '<a href="https://example.org/?a&amp;b" title="Your bank">Go</a><img src="https://example.org/t">',
  ].join('');
  const rich = multipart('related', part('text/html; charset=iso-8859-1', html), image('a@b'));
  const page = await pageFor(multipart('alternative', part('text/plain', 'Plain'), rich));
  const data = `data:image/gif;base64,${PIXEL}`;
  expect(shown(page)).toBe(
    '<style>  @media (min-width: 1px) { p { color: rgb(0, 0, 9) } }  </style>' +
      `<p align="center" style="background: url(${data})">Café <img alt="Logo" src="${data}" /></p>` +
      '<a title="https://example.org/?a&amp;b" href="https://example.org/?a&amp;b" target="_blank" rel="noopener noreferrer">Go</a><img />',
  );
  expect(page).toMatchObject({ isRich: true, blocked: 1 });
});

test('plain text stays text, with its pictures below it', async () => {
  const text = part('text/plain', '<b>&amp;');
  const page = await pageFor(multipart('mixed', text, image('a'), image('b', 'image/svg+xml')));
  expect(shown(page).split('\n')).toEqual([
    '<div class="mailweir-text">&lt;b>&amp;amp;</div>',
    `<img class="mailweir-picture" alt="" src="data:image/gif;base64,${PIXEL}">`,
  ]);
  expect((await pageFor(text)).isRich).toBe(false);
});

test('one image that is named many times does not make an endless page', async () => {
  const large = image('a', 'image/png', 'A'.repeat(1_000_000));
  const html = part('text/html', '<img src=cid:a>'.repeat(2000));
  expect((await pageFor(multipart('related', html, large))).html.length).toBeLessThan(50e6);
});

test('says so if it shows only the start of a long message', async () => {
  const html = shown(await pageFor(part('text/html', `<p>Start ${'x'.repeat(4_000_000)} End`)));
  expect(html.replace(/x{9,}/, '…')).toMatch(
    /^<p><em>This message is too long.*\n<p>Start …<\/p>$/,
  );
});

test('is served in a sandbox that loads nothing, even outside the frame', async () => {
  const { api, deliver } = await servingApi();
  await deliver(
    mail({ 'Content-Type': 'text/html' }, '<b>Hello</b><img src="//evil.example">\r\n'),
  );
  expect(await api.get('/messages/1/view')).toMatchObject({ has_html: true, blocked: 1 });
  const { headers, bytes } = await api.send('GET', '/messages/1/html');
  expect(bytes.toString()).toContain('<b>Hello</b><img />');
  expect(headers['x-dns-prefetch-control']).toBe('off');
  expect(headers['content-security-policy']).toMatch(
    /^default-src 'none'; img-src data:; .*sandbox/,
  );
  expect(headers['content-security-policy']).not.toMatch(/script|same-origin|allow-forms|top-nav/);
});
