import fc from 'fast-check';
import { SMTPStream } from 'smtp-server/lib/smtp-stream';
import { expect, test } from 'vitest';
import { ByteBudget, TOO_LARGE } from '../../dist/intake/byte-budget.js';
import { Parser } from '../../dist/intake/smtp/parser.js';

async function messageIn(stream) {
  if (!stream.toArray) return stream.read(new ByteBudget(Infinity));
  const bytes = Buffer.concat(await stream.toArray());
  return stream.sizeExceeded ? TOO_LARGE : bytes;
}

/** What a parser makes of the chunks that follow a DATA command. */
async function read(parser, chunks, limit) {
  const commands = [];
  parser.oncommand = (command, next) => {
    commands.push(command.toString());
    next?.();
  };
  const data = messageIn(parser.startDataMode(limit)).finally(() => parser.continue());
  for (const chunk of chunks) parser.write(Buffer.from(chunk));
  await new Promise((resolve) => parser.end(resolve));
  return { data: await data, commands };
}

test("finds the same message and commands as the library's parser, however they are cut", async () => {
  const piece = fc.constantFrom('a', '.', '\r', '\n', '\r\n', '\n.', '\r\n.\r\n', '\n.\r\n');
  const chunk = fc.array(piece, { maxLength: 6 }).map((pieces) => pieces.join(''));
  await fc.assert(
    fc.asyncProperty(fc.array(chunk, { maxLength: 3 }), chunk, async (first, last) => {
      const chunks = [...first, `${last}\r\n.\r\nQUIT\r\n`];
      for (const limit of [6, 1000]) {
        const ours = await read(new Parser(), chunks, limit);
        expect(ours).toEqual(await read(new SMTPStream(), chunks, limit));
      }
    }),
    { seed: 1, numRuns: 3000 },
  );
});
