import fc from 'fast-check';
import { expect, test } from 'vitest';
import { parseHtml } from '../../dist/message/html/parse.js';
import { compileQuery } from '../../dist/message/html/xpath.js';
import { Problems } from '../../dist/message/problems.js';

const pick = (...choices) => fc.constantFrom(...choices);
const piece = pick(
  ...['<div>', '<div class="x">', '<div class="x y" id=1>', '<div o:class="x">', '</div>'],
  ...['<a title="it\'s">', '<a class="">', '</a>', '<o:a>', '</o:a>', 'text', '<!-- x -->'],
);
const predicate = pick(
  ...['', '', '', '[1]', '[last()]', '[@class]', '[@class="x"]', '[@class=""]', '[@class!="x"]'],
  ...['[contains(@class, "y")]', '[contains(@class, "")]', '[not(@class="x")]', '[@id=1]'],
  ...['[@class="x"][2]', '[2][@class="x"]', '[@class="x" or @id]', `[@title="it's"]`, '[.//a]'],
  ...['[(a | div)[1]/a]', '[-count(a) < 0]', '[/html]', '[.. and string(.) = "text"]'],
);
const step = fc
  .tuple(
    pick('//', '//', '/'),
    pick('div', 'div', 'a', '*', '@class', '@*', 'text()', 'comment()', 'node()', 'parent::div'),
    predicate,
  )
  .map((parts) => parts.join(''));

test('`//` selects what its long form does', () => {
  let selected = 0;
  const property = fc.property(
    fc.array(piece, { minLength: 15, maxLength: 40 }),
    fc.array(step, { minLength: 1, maxLength: 2 }),
    (pieces, steps) => {
      const root = parseHtml(pieces.join(''), new Problems());
      const select = (query) => compileQuery(query)(root, () => {}).map(({ order }) => order);
      const query = steps.join('');
      const expected = select(query.replaceAll('//', '/descendant-or-self::node()[true()]/'));
      expect(select(query)).toEqual(expected);
      selected += expected.length;
    },
  );
  fc.assert(property, { seed: 3, numRuns: 2000 });
  expect(selected).toBeGreaterThan(1000);
});
