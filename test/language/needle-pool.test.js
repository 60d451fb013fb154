import { expect, test } from 'vitest';
import { Haystack } from '../../dist/language/text/haystack.js';
import { NeedlePool } from '../../dist/language/text/needle-pool.js';

/** The needles that the pool finds in the text; null if it gives up. */
function found(needles, text) {
  const pool = new NeedlePool('text');
  for (const needle of needles) pool.add(needle);
  return pool.candidates(new Haystack(text))?.map((entry) => needles[entry]) ?? null;
}

const NEEDLES = ['reed', 'weir pool', 'плотина', 'sluice'];

test.each(NEEDLES)('"%s" is found once, at any place around the end of a block', (needle) => {
  for (let at = 16 * 1024 - 12; at < 16 * 1024 + 6; at++) {
    for (const after of ['', '-', '-'.repeat(20_000)]) {
      expect(found(NEEDLES, '-'.repeat(at) + needle + after)).toEqual([needle]);
    }
  }
});

test('nothing is found of an earlier text, or by the low bytes alone', () => {
  expect(found(NEEDLES, 'a long reed')).toEqual(['reed']);
  expect(found(NEEDLES, 'a long re')).toEqual([]);
  expect(found(NEEDLES, 'r\u0165ed')).toEqual([]);
});

const PROVIDERS = Array.from({ length: 5000 }, (_, index) => `mail${index}.example`);

test('a long list is sought in one pass, although the text often has its first letters', () => {
  const prose = `${'Our mail is answered within a day. '.padEnd(500).repeat(50)}mail77.example`;
  expect(found(PROVIDERS, prose)).toEqual(['mail77.example']);
});

test('the pool gives up on a text that is nothing but those letters', () => {
  expect(found(PROVIDERS, 'mail'.repeat(10_000))).toBeNull();
});
