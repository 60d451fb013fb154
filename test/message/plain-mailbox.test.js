import fc from 'fast-check';
import { expect, test } from 'vitest';
import { parseMailboxes } from '../../dist/message/addresses.js';

test('the short way for a plain mailbox gives what the tokenizer gives', () => {
  const word = fc.stringMatching(/^[aB0_.'+-]{1,3}$/);
  const name = fc.array(word, { minLength: 1, maxLength: 3 }).map((words) => words.join(' '));
  const quoted = fc.stringMatching(/^[a ,;:@<>()=?\\[\]"]{0,6}$/);
  const property = fc.property(name, quoted, word, word, (phrase, text, local, domain) => {
    const address = `${local}@${domain}`;
    for (const raw of [
      address,
      `<${address}>`,
      `${phrase} <${address}>`,
      `"${phrase}" <${address}>`,
      `"${text}" <${address}>`,
      `"${text}"<${address}>`,
      `${address} (${phrase})`,
    ]) {
      // Nothing plain starts with a blank.
      expect(parseMailboxes(raw)).toEqual(parseMailboxes(` ${raw}`));
    }
  });
  fc.assert(property, { seed: 5322, numRuns: 1000 });
});
