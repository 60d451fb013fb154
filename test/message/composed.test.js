import { expect, test } from 'vitest';
import { compile, Message } from '../../dist/index.js';
import { composed } from '../../dist/source/composed.js';
import { mail } from '../support/mail.js';
import { base64, file, html, multipart } from './samples.js';

const TYPED = 'Zoë が 한';
const NFD = TYPED.normalize('NFD');
const word = (text) => `=?utf-8?B?${base64(text)}?=`;
const calendar = `BEGIN:VCALENDAR\nBEGIN:VEVENT\nSUMMARY:${NFD}\nEND:VEVENT\nEND:VCALENDAR`;
const valueOf = (text, message) => compile(text).evaluate(Message.parse(Buffer.from(message)));

test.each([
  ['subject', mail({ Subject: word(NFD) })],
  ['subject', mail({ Subject: `${word(NFD.slice(0, 3))} ${word(NFD.slice(3))}` })],
  ['subject.base', mail({ Subject: `Re: ${NFD}` })],
  ['rawheader("Subject")', mail({ Subject: NFD })],
  ['sender.display_name', mail({ From: `${word(NFD)} <a@b.org>` })],
  ['recipients.to[0].display_name', mail({ To: `"${NFD}" <a@b.org>` })],
  ['body', mail({}, NFD)],
  ['body.text', mail({}, NFD)],
  ['body.plain.raw', mail({}, NFD)],
  ['body.current_thread.text', mail({}, NFD)],
  ['body.html.raw', html(NFD)],
  ['body.html.display_text', html(`<b>Zoe</b>&#x308;${NFD.slice(4)}`)],
  ['body.links[0].display_text', html(`<a href="http://b.org">${NFD}</a>`)],
  ['attachments[0].file_name', multipart([file(word(NFD), 'x')])],
  ['file.parse_text(attachments[0]).text', multipart([file('a.txt', NFD)])],
  ['beta.file.parse_ics(attachments[0]).events[0].summary', multipart([file('a.ics', calendar)])],
])('%s is composed (%#)', async (text, message) => {
  expect(await valueOf(text, message)).toBe(TYPED);
});

test('an address is composed', async () => {
  expect(await valueOf('from', mail({ From: 'zoe\u0308@b.org' }))).toBe('zoë@b.org');
});

test('composing changes no structure', async () => {
  expect(await valueOf('body', html('<script>\u0338'))).toBe('<script>\u0338');
  expect(await valueOf('to', mail({ To: 'x@a.org\u037e y <a@b.org>' }))).toBe('a@b.org');
});

test('an endless run of marks is not sorted as a whole', () => {
  const [above, below] = ['\u0305'.repeat(320), '\u0316'.repeat(320)];
  expect(composed(`${above}${below} e\u0301`) === `${above}${below} é`).toBe(true);
});

test('no character that composing would change is passed over', () => {
  const wrong = [];
  for (let code = 0; code <= 0xffff; code++) {
    const character = String.fromCharCode(code);
    for (const text of ['e', 'и', 'か', '가'].map((before) => before + character)) {
      if (composed(text) !== text.normalize('NFC')) wrong.push(text);
    }
  }
  expect(wrong).toEqual([]);
});
