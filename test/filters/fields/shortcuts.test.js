import { expect, test } from 'vitest';
import { mail } from '../../support/mail.js';
import { verdictOf } from '../../support/verdicts.js';
import { ask } from './model.js';

const UNKNOWN = 'headers.mailer == "Quill"';
const FAILING = 'cidrMatch(subject.subject, "10.0.0.0/8")';

test.each([
  [`${UNKNOWN} and false`, false, false],
  [`${UNKNOWN} and true`, null, false],
  [`not (${UNKNOWN} and false)`, true, true],
  [`(${UNKNOWN} and false) is null or false`, false, false],
  [`true and not (false or (${UNKNOWN} and false))`, true, true],
  [`1 of (${UNKNOWN} and false, false)`, false, false],
  [`map([1], ${UNKNOWN} and false)[0] == false`, true, true],
])(
  'ending an `and` at a null changes neither the value nor the match of %s',
  async (when, value, isMatch) => {
    expect(await ask(when, mail())).toBe(value);
    const { matched } = await verdictOf([{ when, dialect: 'mql', actions: [{ tag: 'x' }] }]);
    expect(matched.length > 0).toBe(isMatch);
  },
);

test('a filter does not run what follows a null in an `and`', async () => {
  const failuresOf = async (when) =>
    (await verdictOf([{ when, dialect: 'mql', actions: ['stop'] }])).failures;
  expect(await failuresOf(`true and ${FAILING}`)).toHaveLength(1);
  expect(await failuresOf(`${UNKNOWN} and ${FAILING}`)).toEqual([]);
});

test.each([
  ['192.0.2.127', true],
  ['192.0.2.128', false],
  ['10.200.0.1', true],
  ['203.0.113.9', true],
  ['2001:db8:ffff::1', true],
  ['c000:200::', false],
])('%s among literal and computed blocks', async (address, isInside) => {
  const blocks = '"192.0.2.5/25", "10.0.0.0/8", "2001:db8::/32", strings.concat("203.0.113.", "9")';
  expect(await ask(`beta.ip_in("${address}", ${blocks})`, mail())).toBe(isInside);
});

test.each([
  ['0.0.0.0/0', true],
  ['128.0.0.0/1', true],
  ['0.0.0.0/1', false],
  ['255.255.255.254/32', false],
  ['::/0', false],
])('255.255.255.255 in %s', async (block, isInside) => {
  expect(await ask(`beta.ip_in("255.255.255.255", "${block}")`, mail())).toBe(isInside);
});
