/** Well-formed mail is read without the libraries, and must come out as it would with them. */
import fc from 'fast-check';
import iconv from 'iconv-lite';
import libmime from 'libmime';
import { expect, test } from 'vitest';
import { decodeText } from '../../dist/message/charset.js';
import { parseField } from '../../dist/message/parameters.js';
import { Problems } from '../../dist/message/problems.js';
import { decodeDamaged, decodeSound } from '../../dist/message/quoted-printable.js';

const joined = (...pieces) =>
  fc.array(fc.constantFrom(...pieces), { maxLength: 8 }).map((chosen) => chosen.join(''));

test('sound quoted-printable', () => {
  const text = joined('a', '4', ' ', '\t', '\r', '\n', '\r\n', '=', '=e9', '=3D', '=\r\n', '\xe9');
  const property = fc.property(text, (written) => {
    const encoded = Buffer.from(written, 'latin1');
    const decoded = decodeSound(encoded);
    fc.pre(decoded !== undefined);
    const problems = new Problems();
    expect(decoded).toEqual(decodeDamaged(encoded, problems));
    expect(problems.list).toEqual([]);
  });
  fc.assert(property, { seed: 2045, numRuns: 10_000 });
});

test('parameters that need no repair', () => {
  const name = fc.constantFrom('charset', 'Charset', 'name', 'x-y', '__proto__');
  const value = fc.oneof(
    fc.stringMatching(/^[aB0_.+-]{1,3}$/),
    joined('a', ' ', ';', '=', '(', ')', 'é', '%41').map((text) => `"${text}"`),
  );
  const parameter = fc.tuple(fc.constantFrom(';', '; ', ';\t'), name, fc.constant('='), value);
  const property = fc.property(fc.array(parameter, { maxLength: 4 }), (parameters) => {
    const field = `Text/plain${parameters.flat().join('')}`;
    const theirs = libmime.parseHeaderValue(field, { stripComments: true });
    const ours = parseField(field);
    expect(ours.value).toBe(theirs.value);
    expect(Object.entries(ours.parameters)).toEqual(Object.entries(theirs.params));
  });
  fc.assert(property, { seed: 2231, numRuns: 3000 });
});

test('each byte of windows-1252', () => {
  for (let byte = 0x80; byte <= 0xff; byte++) {
    const bytes = Buffer.from([0x61, byte, 0x61]);
    expect(decodeText(bytes, 'iso-8859-1', 'koi8-r')).toBe(iconv.decode(bytes, 'windows-1252'));
  }
});
