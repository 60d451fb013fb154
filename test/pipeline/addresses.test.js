/** Every spelling of an address finds the same identity, settings and Maildir. */
import { readdirSync } from 'node:fs';
import { dirname } from 'node:path';
import { describe, expect, test } from 'vitest';
import { Installation } from '../support/installation.js';
import { mail } from '../support/mail.js';
import { startNextHop } from '../support/next-hop.js';
import { sendMail } from '../support/smtp-client.js';

const [UNICODE, ASCII] = ['bücher.example', 'xn--bcher-kva.example'];
const UTF8 = ' SMTPUTF8';
const MAILDIRS = { maildir: 'vmail/{domain}/{user}', recipient_delimiter: '+' };

async function serve(identities, { filters, ...config } = {}) {
  const site = new Installation({ filters, config: { identities, deliver: MAILDIRS, ...config } });
  const daemon = await site.serve();
  const send = (envelope, message = mail()) => sendMail(daemon, 'lmtp', message, envelope);
  return { site, send };
}

/** The Maildir of each delivered message. */
const delivered = (site) =>
  readdirSync(site.path('vmail'), { recursive: true })
    .filter((path) => /\/(new|cur)\//.test(path))
    .map((path) => dirname(dirname(path)))
    .sort();

const identitiesIn = async (site) => (await site.messages()).map(({ identity }) => identity).sort();

describe('a subaddress', () => {
  test('belongs to the identity of its base address, and filters see all of it', async () => {
    const filters = [{ name: 'seen', when: 'true', actions: [{ tag: '{{ identity }}' }] }];
    const { site, send } = await serve({ 'solo@example.com': null }, { filters });
    expect(await send({ to: ['Solo+News@example.com'] })).toEqual([250]);
    expect(await site.messages()).toMatchObject([{ tags: ['solo+news@example.com'] }]);
    expect(delivered(site)).toEqual(['example.com/solo']);
    const strangers = ['solon@example.com', '+solo@example.com', 'solo-news@example.com'];
    expect(await send({ to: strangers })).toEqual([250, 550, 550, 550, 503]);
  });

  test('has the relay and tags of its base address, unless it has an entry itself', async () => {
    const hop = await startNextHop();
    const { site, send } = await serve({
      '@example.org': { tags_incoming: 'domain' },
      'tickets@example.org': { tags_incoming: 'tickets', deliver: { relay: hop.url } },
      'tickets+vip@example.org': { tags_incoming: 'vip' },
    });
    const to = ['tickets+42@example.org', 'tickets+vip@example.org', 'desk+1@example.org'];
    for (const one of to) expect(await send({ to: [one] })).toEqual([250]);
    expect(await site.messages()).toMatchObject([
      { identity: to[0], tags: ['tickets'] },
      { identity: to[1], tags: ['vip'] },
      { identity: to[2], tags: ['domain'] },
    ]);
    expect(hop.messages).toMatchObject([{ to: [to[0]] }]);
    expect(delivered(site)).toEqual(['example.org/desk', 'example.org/tickets']);
  });

  test("starts at an identity's own delimiter, if it has one", async () => {
    const { site, send } = await serve({
      'list@example.org': { deliver: { ...MAILDIRS, recipient_delimiter: '-' } },
      'solo@example.org': null,
    });
    expect(await send({ to: ['list-a+b@example.org', 'solo+a-b@example.org'] })).toEqual([
      250, 250,
    ]);
    expect(delivered(site)).toEqual(['example.org/list', 'example.org/solo']);
    const strangers = ['list+a@example.org', 'solo-a@example.org'];
    expect(await send({ to: strangers })).toEqual([250, 550, 550, 503]);
  });

  test('is known in the header of piped and imported mail', async () => {
    const identities = { 'solo@example.com': { tags_incoming: 'solo' }, 'b@example.com': null };
    const site = new Installation({ config: { identities, deliver: MAILDIRS } });
    const to = (detail) => mail({ To: `other@example.net, solo+${detail}@example.com` });
    await site.ok(['deliver'], { input: to('piped') });
    await site.ok(['import', site.write('a.eml', to('imported'))]);
    expect(await identitiesIn(site)).toEqual([
      'solo+imported@example.com',
      'solo+piped@example.com',
    ]);
    expect(delivered(site)).toEqual(['example.com/solo']);
  });
});

describe('a quoted local part', () => {
  test.each([
    ['its domain', { '@example.org': null }],
    ['its address', { 'desk@example.org': null }],
    ['no identities', undefined],
  ])('lands in the Maildir of the name that it stands for, under %s', async (_name, identities) => {
    const { site, send } = await serve(identities);
    const locals = [
      '"desk"',
      '"desk+a..b"',
      '"desk+a>b@c"',
      '"desk+my shop"',
      '"d\\esk+\\""',
      'desk+c..d',
    ];
    const to = locals.map((local) => `${local}@example.org`);
    expect(await send({ to })).toEqual(to.map(() => 250));
    expect(delivered(site)).toEqual(to.map(() => 'example.org/desk'));
    expect(await identitiesIn(site)).toEqual(
      expect.arrayContaining([
        'desk@example.org',
        '"desk+my shop"@example.org',
        'desk+c..d@example.org',
      ]),
    );
  });

  test('names no place outside the template', async () => {
    const { site, send } = await serve({ '@example.org': null });
    const to = ['".."', '"../x+y"', '""', '"my shop"'].map((local) => `${local}@example.org`);
    expect(await send({ to })).toEqual([250, 250, 250, 250]);
    expect(delivered(site)).toEqual(
      ['%', '%2E.', '%2E.%2Fx', 'my shop'].map((user) => `example.org/${user}`),
    );
  });

  test('can be the name of an identity', async () => {
    const { site, send } = await serve({ '"My Shop"@example.org': null });
    expect(await send({ to: ['"my shop+a"@example.org'] })).toEqual([250]);
    expect(delivered(site)).toEqual(['example.org/my shop']);
  });
});

describe('an international domain', () => {
  const spellings = [
    { to: [`desk@${ASCII}`] },
    { to: [`desk@${UNICODE}`] },
    { to: [`desk@${ASCII.toUpperCase()}`], parameters: UTF8 },
    { to: [`desk@${UNICODE.toUpperCase()}`], parameters: UTF8 },
    { to: [`desk@${UNICODE.normalize('NFD')}`], parameters: UTF8 },
  ];

  test.each([
    [`@${UNICODE}`, UNICODE],
    [`@${ASCII}`, ASCII],
    [`desk@${UNICODE}`, UNICODE],
    [`desk@${ASCII}`, ASCII],
    [undefined, ASCII],
  ])('under the entry %s is %s, however it is sent', async (entry, domain) => {
    const { site, send } = await serve(entry && { [entry]: null });
    for (const envelope of spellings) expect(await send(envelope)).toEqual([250]);
    expect(await identitiesIn(site)).toEqual(spellings.map(() => `desk@${domain}`));
    expect(delivered(site)).toEqual(spellings.map(() => `${domain}/desk`));
  });

  test('in both spellings is one recipient with two answers, whom either spelling finds', async () => {
    const { site, send } = await serve({ [`@${UNICODE}`]: null });
    const to = [`desk@${ASCII}`, `desk@${UNICODE}`];
    expect(await send({ to, parameters: UTF8 })).toEqual([250, 250]);
    expect(delivered(site)).toEqual([`${UNICODE}/desk`]);
    for (const one of to) {
      expect(await site.messages('--identity', one)).toMatchObject([{ envelope: { to } }]);
    }
  });

  test.each([UNICODE, ASCII])('is ours if the organisation is configured as %s', async (domain) => {
    const when = 'sender.email.domain.domain in $org_domains';
    const filters = [{ name: 'ours', when, actions: [{ tag: 'ours' }] }];
    const { site, send } = await serve(undefined, { org_domains: [domain], filters });
    for (const one of [UNICODE, ASCII, 'bucher.example'])
      await send({}, mail({ From: `ann@${one}` }));
    expect((await site.messages()).map(({ tags }) => tags)).toEqual([['ours'], ['ours'], []]);
  });
});

test('a name with accents is the same whether they are composed or not', async () => {
  const [composed, decomposed] = ['NFC', 'NFD'].map((form) => 'jörg@example.org'.normalize(form));
  const { site, send } = await serve({ [decomposed]: null });
  expect(await send({ to: [composed], parameters: UTF8 })).toEqual([250]);
  expect(await identitiesIn(site)).toEqual([decomposed]);
});

test('senders that a mail server accepts are taken, stored and relayed as they came', async () => {
  const hop = await startNextHop();
  const { site, send } = await serve(undefined, { deliver: { relay: hop.url } });
  const senders = [
    '"a>b"@example.net',
    '"<a> SIZE=1"@example.net',
    '"jörg m"@example.net',
    '"a b"@[192.0.2.1]',
    '"a b"@[IPv6:2001:db8::1]',
    '"a@b:c"@example.net',
    `"${'long '.repeat(20)}"@example.net`,
    '""@example.net',
    'MAILER-DAEMON',
    `ann@${ASCII}`,
  ];
  for (const from of senders) expect(await send({ from, parameters: UTF8 }), from).toEqual([250]);
  expect((await site.messages()).map(({ envelope }) => envelope.from)).toEqual(senders);
  expect(hop.messages.map(({ from }) => from)).toEqual(senders);
});

test('a source route is dropped, and what is no path gets 501', async () => {
  const { site, send } = await serve();
  expect(await send({ from: '@a.example,@b.example:"a b"@example.net' })).toEqual([250]);
  expect(await site.messages()).toMatchObject([{ envelope: { from: '"a b"@example.net' } }]);
  for (const from of ['"a b@example.net', 'a>b@example.net', '"a\rb"@example.net', 'a@', 'a@b c']) {
    expect((await send({ from }))[0], from).toBe(501);
  }
});

test('without identities, a Maildir that exists only in Unicode gets mail in either spelling', async () => {
  const { site, send } = await serve(undefined);
  site.write(`vmail/${UNICODE}/old/subscriptions`, '');
  const to = [`old@${UNICODE}`, `old@${ASCII}`, `fresh@${UNICODE}`];
  for (const one of to) expect(await send({ to: [one], parameters: UTF8 })).toEqual([250]);
  expect(delivered(site)).toEqual([`${UNICODE}/old`, `${UNICODE}/old`, `${ASCII}/fresh`]);
});
