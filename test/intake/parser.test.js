import fc from 'fast-check';
import { expect, test } from 'vitest';
import { ByteBudget, TOO_LARGE } from '../../dist/intake/byte-budget.js';
import { Parser } from '../../dist/intake/smtp/parser.js';

/** The commands and messages in the chunks, in order. `later` delays each answer to a command. */
async function read(chunks, { limit, later = (next) => next() } = {}) {
  const found = [];
  const parser = new Parser({
    obey(command, next) {
      found.push(command);
      if (command === 'DATA') {
        const data = parser.startDataMode(limit).read(new ByteBudget(Infinity));
        void data.then((message) => {
          found.push(message);
          parser.continue();
        });
      }
      later(next);
    },
    flush: () => undefined,
  });
  const ended = new Promise((resolve, reject) => parser.on('finish', resolve).on('error', reject));
  for (const chunk of chunks) parser.write(Buffer.from(chunk));
  parser.end();
  await ended;
  return found;
}

const cutAt = (text, places) =>
  [0, ...places.sort((a, b) => a - b)].map((from, index) => text.slice(from, places[index]));

test('finds the same messages and commands however they are cut', async () => {
  const piece = fc.constantFrom('a', '.', '..', '\r', '\n', '\r\n', '\n.', '\r\n.', '\n.\r\n');
  const message = fc
    .array(piece, { maxLength: 10 })
    .map((pieces) => (pieces.length === 0 ? '' : `${pieces.join('')}\r\n`))
    .filter((text) => !`\r\n${text}`.includes('\r\n.\r\n'));
  const places = fc.array(fc.nat(50), { maxLength: 12 });
  const holds = async (texts, cuts, limit, isSlow) => {
    const sent = `${texts.map((text) => `DATA\r\n${text}.\r\n`).join('')}QUIT\r\n`;
    const expected = texts.flatMap((text) => {
      const bytes = Buffer.from(text.replace(/(^|\n)\.(?=\.)/g, '$1'));
      return ['DATA', bytes.length > limit ? TOO_LARGE : bytes];
    });
    const later = isSlow ? setImmediate : undefined;
    expect(await read(cutAt(sent, cuts), { limit, later })).toEqual([...expected, 'QUIT']);
  };
  const limits = fc.constantFrom(6, 1000);
  await fc.assert(
    fc.asyncProperty(fc.array(message, { maxLength: 2 }), places, limits, fc.boolean(), holds),
    { seed: 1, numRuns: 5000 },
  );
});

test('a command is UTF-8, and ends with a line feed or with the stream', async () => {
  const bytes = Buffer.from('RCPT TO:<é@x>\r\nNOOP\n\r\nQUIT');
  const chunks = Array.from(bytes, (byte) => [byte]);
  expect(await read(chunks)).toEqual(['RCPT TO:<é@x>', 'NOOP', '', 'QUIT']);
});

test.each(['\r\n', ''])('a command of over 16 KiB is an error, if it ends with %j', async (end) => {
  const longest = 'a'.repeat(16 * 1024);
  expect(await read([longest, end])).toEqual([longest]);
  await expect(read([longest, `a${end}`])).rejects.toThrow('Command line too long');
});

test('a flood of commands lets other clients have a turn', async () => {
  let [obeyed, obeyedAtTurn] = [0, undefined];
  setImmediate(() => (obeyedAtTurn = obeyed));
  const later = (next) => next(obeyed++);
  expect(await read(['NOOP\r\n'.repeat(1000)], { later })).toHaveLength(1000);
  expect(obeyedAtTurn).toBe(100);
});
