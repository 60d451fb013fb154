import fc from 'fast-check';
import { SMTPStream } from 'smtp-server/lib/smtp-stream';
import { expect, test } from 'vitest';
import { Parser } from '../../dist/intake/smtp/parser.js';

/** What a parser makes of the chunks that follow a DATA command. */
async function read(parser, chunks) {
  const commands = [];
  parser.oncommand = (command, next) => {
    commands.push(command.toString());
    next?.();
  };
  const stream = parser.startDataMode(6);
  const data = stream.toArray().finally(() => parser.continue());
  for (const chunk of chunks) parser.write(Buffer.from(chunk));
  await new Promise((resolve) => parser.end(resolve));
  return { data: (await data).join(''), isTooLarge: stream.sizeExceeded, commands };
}

test("finds the same message and commands as the library's parser, however they are cut", async () => {
  const piece = fc.constantFrom('a', '.', '\r', '\n', '\r\n', '\n.', '\r\n.\r\n', '\n.\r\n');
  const chunk = fc.array(piece, { maxLength: 6 }).map((pieces) => pieces.join(''));
  await fc.assert(
    fc.asyncProperty(fc.array(chunk, { maxLength: 3 }), chunk, async (first, last) => {
      const chunks = [...first, `${last}\r\n.\r\nQUIT\r\n`];
      expect(await read(new Parser(), chunks)).toEqual(await read(new SMTPStream(), chunks));
    }),
    { seed: 1, numRuns: 3000 },
  );
});
