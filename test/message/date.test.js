import fc from 'fast-check';
import { expect, test } from 'vitest';
import { parseDate, parseOffset } from '../../dist/message/date.js';

const read = (written, zone = 'UTC') => {
  const instant = parseDate(written, zone);
  return instant === null ? null : new Date(instant).toISOString().replace('.000', '');
};

test.each([
  ['Mon, 2 Mar 2026 10:30:00 +0100', '2026-03-02T09:30:00Z'],
  ['Sat, 2 Mar 2026 10:30:00 +0100', '2026-03-02T09:30:00Z'],
  ['Monday,2 march 2026 4:5:6 -0330', '2026-03-02T07:35:06Z'],
  ['2 Mar 26 22:30 PST', '2026-03-03T06:30:00Z'],
  ['2 Mar 55 10:30 UT', '1955-03-02T10:30:00Z'],
  ['2 Mar 102 10:30 UTC', '2002-03-02T10:30:00Z'],
  ['02-Mar-2026 10:30:00 +01:00', '2026-03-02T09:30:00Z'],
  ['Mon (a (nested) note),\t 2 Mar 2026 10:30:00 +0100 (added by', '2026-03-02T09:30:00Z'],
  ['2 Jul 2026 10:30:00 CEST', '2026-07-02T08:30:00Z'],
  ['2 Jul 2026 10:30:00 Pacific Daylight Time', '2026-07-02T17:30:00Z'],
  ['2 Jul 2026 10:30:00 GMT+2', '2026-07-02T08:30:00Z'],
  ['2 Jul 2026 10:30:00 +-0200', '2026-07-02T12:30:00Z'],
  ['2 Jul 2026 10:30:00 XYZ', '2026-07-02T10:30:00Z'],
  ['2 Jul 2026 12:30:00 AM -0000', '2026-07-02T00:30:00Z'],
  ['Thursday, July 2, 2026 at 1:30 PM EDT', '2026-07-02T17:30:00Z'],
  ['July 2, 2026 1:30 PM EDT', '2026-07-02T17:30:00Z'],
  ['Thu Jul  2 10:30:00 EDT 2026', '2026-07-02T14:30:00Z'],
  ['Thu Jul 2 10:30:00 2026 +0200', '2026-07-02T08:30:00Z'],
  ['2026-07-02T10:30:00.25+02:00', '2026-07-02T08:30:00Z'],
  ['2026-07-02 10:30:00Z', '2026-07-02T10:30:00Z'],
  ['31 Dec 2016 23:59:60 +0000', '2016-12-31T23:59:59Z'],
])('%s', (written, instant) => {
  expect(read(written, 'Asia/Tokyo')).toBe(instant);
});

test.each([
  '',
  'Report 1',
  '31 Feb 2026 10:30:00 +0000',
  '0 Mar 2026 10:30:00 +0000',
  '2 Foo 2026 10:30:00 +0000',
  '2 Mar 2026 24:30:00 +0000',
  '2 Mar 2026 10:61:00 +0000',
  '2 Mar 2026 10:30:000 +0000',
  '2026-13-02T10:30:00Z',
  '03/02/2026 10:30',
])('"%s" is null', (written) => {
  expect(read(written)).toBeNull();
});

test('a date without a zone is local, summer time included', () => {
  expect(read('2 Mar 2026 10:30:00', 'Europe/Paris')).toBe('2026-03-02T09:30:00Z');
  expect(read('2 Jul 2026 10:30:00', 'Europe/Paris')).toBe('2026-07-02T08:30:00Z');
  expect(parseOffset('2 Jul 2026 10:30:00')).toBeNull();
  expect(parseOffset('2 Jul 2026 10:30:00 -0330')).toBe(-210);
});

test('any instant is read back from its usual spellings', () => {
  const seconds = fc.integer({ min: 0, max: 2 ** 32 });
  const property = fc.property(seconds, (second) => {
    const date = new Date(second * 1000);
    expect(parseDate(date.toUTCString(), 'Asia/Tokyo')).toBe(date.getTime());
    expect(parseDate(date.toISOString(), 'Asia/Tokyo')).toBe(date.getTime());
  });
  fc.assert(property, { seed: 1, numRuns: 500 });
});

test('a damaged date gives a whole number or null', () => {
  const good = 'Mon, 2 Mar 2026 10:30:00 +0100 (CET)';
  const place = fc.nat(good.length);
  const damage = fc.string({ unit: fc.constantFrom(...'0129 :+-(),.aZ\0é') });
  const property = fc.property(place, place, damage, (from, to, inserted) => {
    const instant = parseDate(good.slice(0, from) + inserted + good.slice(to), 'Europe/Paris');
    expect(instant === null || Number.isSafeInteger(instant)).toBe(true);
  });
  fc.assert(property, { seed: 2, numRuns: 2000 });
});
