import { createHmac } from 'node:crypto';
import { expect, test } from 'vitest';
import { verifyWebhook } from '../../dist/index.js';

const TIME = 1_800_000_000;
const BODY = '{"subject":"Grüße"}';
const mac = (secret, time = TIME) =>
  createHmac('sha256', secret).update(`${time}.${BODY}`).digest('hex');
const after = (seconds) => new Date((TIME + seconds) * 1000);
const VALID = { body: BODY, signature: `t=${TIME},v0=${mac('key')}`, secret: 'key', now: after(0) };

test.each([
  ['as it was signed', {}, true],
  ['as bytes', { body: Buffer.from(BODY) }, true],
  [
    'with one good signature of two',
    { signature: `t=${TIME}, v0=${mac('new')}, v0=${mac('key')}` },
    true,
  ],
  ['with one good secret of two', { secret: ['new', 'key'] }, true],
  ['five minutes old', { now: after(300) }, true],
  ['older', { now: after(301) }, false],
  ['older, within a wider tolerance', { now: after(301), tolerance: 600 }, true],
  ['from the future', { now: after(-301) }, false],
  ['with another body', { body: `${BODY} ` }, false],
  ['with another secret', { secret: 'other' }, false],
  ['with an empty secret', { secret: '', signature: `t=${TIME},v0=${mac('')}` }, false],
  ['in another scheme', { signature: `t=${TIME},v1=${mac('key')}` }, false],
  ['replayed with a new time', { signature: `t=${TIME},v0=${mac('key', 1)}` }, false],
  ['with two times', { signature: `t=${TIME},t=1,v0=${mac('key')}` }, false],
  ['with a short signature', { signature: `t=${TIME},v0=${mac('key').slice(2)}` }, false],
  ['with no header', { signature: undefined }, false],
])('a request %s', (_kind, change, isValid) => {
  expect(verifyWebhook({ ...VALID, ...change })).toBe(isValid);
});
