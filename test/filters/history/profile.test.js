import { expect, test } from 'vitest';
import { DAY, HOUR, pastWith } from './past.js';

const prevalence = 'profile.by_sender().prevalence';

test('prevalence rises with the count of earlier messages', async () => {
  const { receive } = await pastWith({ prevalence });
  const seen = [];
  for (let day = 0; day <= 10; day++) seen.push((await receive(day * DAY)).prevalence);
  expect(seen).toEqual([
    'new',
    'outlier',
    ...Array(3).fill('rare'),
    ...Array(5).fill('uncommon'),
    'common',
  ]);
});

test('a burst leaves its sender new for eight hours', async () => {
  const { receive } = await pastWith({ prevalence });
  for (let second = 0; second < 12; second++) await receive(second * 1000);
  expect(await receive(8 * HOUR - 1)).toMatchObject({ prevalence: 'new' });
  expect(await receive(9 * HOUR)).toMatchObject({ prevalence: 'common' });
});

test('days are counted from mail each way, and are null without any', async () => {
  const since = (event) => `profile.by_sender_email().days_since.${event}`;
  const { receive, send } = await pastWith({
    known: 'profile.by_sender_email().days_known',
    first: since('first_contact'),
    last: since('last_contact'),
    in: since('last_inbound'),
    out: since('last_outbound'),
  });
  await send(0, ['ann@example.net']);
  expect(await receive(2 * DAY)).toMatchObject({ known: '0', first: '2', in: '', out: '2' });
  await receive(5 * DAY);
  await send(7 * DAY, ['ann@example.net']);
  expect(await receive(10 * DAY + HOUR)).toMatchObject({
    known: '8',
    first: '10',
    last: '3',
    in: '5',
    out: '3',
  });
});

test('the last contact stays right past the ceiling of the count', async () => {
  const { receive } = await pastWith({ last: 'profile.by_sender().days_since.last_inbound' });
  for (let day = 0; day < 30; day++) await receive(day * DAY);
  expect(await receive(32 * DAY)).toMatchObject({ last: '3' });
});

test.each([
  ['the largest providers', {}, 'gmail.com', 'example.net'],
  [
    '$free_email_providers',
    { 'lists/free_email_providers.txt': 'free.example' },
    'free.example',
    'gmail.com',
  ],
])(
  'by_sender goes by the address at %s, and elsewhere by the domain',
  async (_, files, shared, own) => {
    const { receive, send } = await pastWith(
      {
        sender: 'profile.by_sender().solicited',
        email: 'profile.by_sender_email().solicited',
        domain: 'profile.by_sender_domain().solicited',
      },
      { files },
    );
    await send(0, [`Ann@${shared.toUpperCase()}`, `ann@${own}`]);
    const from = async (address) => {
      const { sender, email, domain } = await receive(1, { From: address });
      return [sender, email, domain].map(isTrue);
    };
    expect(await from(`ann@${shared}`)).toEqual([true, true, true]);
    expect(await from(`bob@${shared}`)).toEqual([false, false, true]);
    expect(await from(`bob@${own}`)).toEqual([true, false, true]);
    expect(await from('ann@other.example')).toEqual([false, false, false]);
  },
);

const isTrue = (shown) => ({ true: true, false: false })[shown];

test('an absence notice solicits nothing', async () => {
  const { receive, send } = await pastWith({ solicited: 'profile.by_sender().solicited' });
  await send(0, ['ann@example.net'], { 'Auto-Submitted': 'auto-replied' });
  expect(await receive(DAY)).toMatchObject({ solicited: 'false' });
});

test('by_reply_to counts mail with that Reply-To or sender, and is null without the field', async () => {
  const { receive } = await pastWith({ prevalence: 'beta.profile.by_reply_to().prevalence' });
  const bob = 'bob@example.com';
  expect(await receive(0, { From: bob, 'Reply-To': bob })).toMatchObject({ prevalence: 'new' });
  expect(await receive(DAY, { 'Reply-To': bob })).toMatchObject({ prevalence: 'outlier' });
  expect(await receive(2 * DAY, { 'Reply-To': bob })).toMatchObject({ prevalence: 'rare' });
  expect(await receive(3 * DAY)).toMatchObject({ prevalence: '' });
});

test.each([
  ['mx.example.org; dmarc=fail header.from=example.net; spf=pass', 'true'],
  ['mx.example.org; dmarc=pass header.from=example.net; spf=fail', 'false'],
  ['mx.example.org; spf=fail smtp.mailfrom=example.net', 'true'],
  [null, 'false'],
])('with the results %j auth_failed is %s', async (results, failed) => {
  const { receive } = await pastWith({ failed: 'profile.by_sender().auth_failed' });
  expect(await receive(0, { 'Authentication-Results': results })).toMatchObject({ failed });
});

test('mail without a sender comes from a stranger, however often', async () => {
  const { receive } = await pastWith({ prevalence });
  await receive(0, { From: null });
  expect(await receive(DAY, { From: null })).toMatchObject({ prevalence: 'new' });
});

test('a profile follows an edit of From, and history keeps the sender as received', async () => {
  const rewrite = { set_header: { name: 'From', value: 'bob@example.com' } };
  const filters = [{ name: 'rewrite', when: `${prevalence} is "outlier"`, actions: [rewrite] }];
  const { receive } = await pastWith({ prevalence }, { filters });
  await receive(0);
  expect(await receive(DAY)).toMatchObject({ prevalence: 'new' });
  expect(await receive(2 * DAY)).toMatchObject({ prevalence: 'rare' });
});

test('of mail on both sides of those eight hours, only the earlier counts', async () => {
  const { receive } = await pastWith({ prevalence });
  for (const hour of [0, 1, 9, 9, 9]) await receive(hour * HOUR);
  expect(await receive(9 * HOUR)).toMatchObject({ prevalence: 'rare' });
  expect(await receive(9 * HOUR - 1)).toMatchObject({ prevalence: 'outlier' });
});
