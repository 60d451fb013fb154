/** The search's part of the store contract. Every answer is the same before and after indexing. */
import { setTimeout as sleep } from 'node:timers/promises';
import fc from 'fast-check';
import { describe, expect, test } from 'vitest';
import { Message } from '../../../dist/message/message.js';
import { parseQuery } from '../../../dist/store/search/query.js';
import { mail } from '../../support/mail.js';
import { indexAll, search } from '../../support/search.js';

const UTF8 = { 'Content-Type': 'text/plain; charset=utf-8' };
const subjectEdit = (text) => ({ kind: 'replace', name: 'Subject', fields: [`Subject: ${text}`] });

const MAIL = {
  dues: mail(
    { From: '=?iso-8859-1?Q?Ren=E9e_M=FCller?= <r.muller@harbour.example>', Subject: 'The Annual' },
    'Dues are due.\r\nYour annual\r\ndues: 40 pounds.\r\n',
  ),
  reminder: mail(
    { Subject: 'Reminder', Cc: 'Bo <bo@xn--bcher-kva.example>' },
    'Annual dues AND\r\n',
  ),
  apart: mail({ Subject: 'Annual' }, 'Dues, NEAR(the quay)\r\n'),
  page: mail(
    { 'Content-Type': 'multipart/mixed; boundary=m', 'X-Other': 'unsearched' },
    [
      ...['--m', 'Content-Type: multipart/alternative; boundary=a', '', '--a', '', 'Only plain'],
      ...['--a', 'Content-Type: text/html', ''],
      '<style>p{}</style><p>Re<b>gat</b>ta caf&eacute;<p style="display:none">hidden',
      ...['--a--', '--m', 'Content-Disposition: attachment; filename="tide_tables-2026.txt"', ''],
      ...['attached', '--m--', ''],
    ].join('\r\n'),
  ),
  scripts: mail(
    UTF8,
    '明日の東京タワーで会議。서울에서 만나요 ภาษาไทย ΟΔΌΣ Straße Łódź ﬁsh 🎉\r\n',
  ),
  odd: mail(UTF8, `nul\0byte ¶ ∞ ${'x'.repeat(5000)} soft\u00adhyphen\r\n`),
};
const ALL = Object.keys(MAIL);
const allBut = (...names) => ALL.filter((name) => !names.includes(name));

const ANSWERS = [
  ['ANNUAL dues', ['dues', 'reminder', 'apart']],
  ['"annual dues"', ['dues', 'reminder']],
  ['“annual dues', ['dues', 'reminder']],
  ['"dues annual"', []],
  ['harbour "annual dues" -reminder', ['dues']],
  ['annual -"annual dues"', ['apart']],
  ['-annual', ['page', 'scripts', 'odd']],
  ['-"annual dues" -regatta', ['apart', 'scripts', 'odd']],
  ['annual -annual', []],
  ['annua', []],
  ['renee MÜLLER', ['dues']],
  ...['r.muller@harbour.example', '@harbour.example', 'r.muller@'].map((text) => [text, ['dues']]),
  ['muller@example.org', []],
  ...['bücher.example', 'bo@xn--bcher-kva.example'].map((text) => [text, ['reminder']]),
  ['desk@example.org', ALL],
  ['"regatta cafe" "only plain" tide_tables-2026.txt tides:', []],
  ['"regatta cafe" "only plain" tide_tables-2026.txt tide*', ['page']],
  ...['hidden', 'attached', 'unsearched', 'style'].map((text) => [text, []]),
  ...['東', '東京', 'タワー', 'ﾀﾜｰ', '「会議」', '서울', 'ไทย', '🎉'].map((text) => [
    text,
    ['scripts'],
  ]),
  ...['京東', 'ダワー', '사울'].map((text) => [text, []]),
  ['οδος STRASSE lodz fish', ['scripts']],
  ['-東京', allBut('scripts')],
  ['AND', ['reminder']],
  ['NEAR(', ['apart']],
  [`nul\0byte softhyphen ${'x'.repeat(5000)}`, ['odd']],
  ['x'.repeat(4999), []],
  ...['', ' ', '"', '-', '-""', '*', ':*', '¶', '∞', "!&|'\\", '\0\ud800'].map((text) => [
    text,
    [],
  ]),
  ['annual '.repeat(50_000), ['dues', 'reminder', 'apart']],
  [`"${'annual '.repeat(50_000)}"`, []],
  [Array.from({ length: 5000 }, (_, n) => `-w${n}`).join(' ') + ' -quay', allBut('apart')],
];

/** `emptyStore` and `verdictOf` are those of ../contract.js. */
export function describeSearch(name, emptyStore, verdictOf) {
  async function beforeAndAfterIndexing({ store, isSound }, check) {
    await check();
    expect(await indexAll(store)).toEqual([]);
    expect(await store.searchIndex.countUnindexed()).toBe(0);
    await check();
    await isSound();
  }

  describe(`the search contract: ${name}`, () => {
    test('words, phrases and exclusions, in any script and with any punctuation', async () => {
      const place = await emptyStore();
      const names = new Map();
      for (const [name, text] of Object.entries(MAIL))
        names.set((await place.add({ text }))[0].number, name);
      await beforeAndAfterIndexing(place, async () => {
        for (const [text, expected] of ANSWERS) {
          const found = await search(place.other, text, { isOldestFirst: true });
          const named = found.map((number) => names.get(number));
          expect(named, text.slice(0, 80)).toEqual(expected);
        }
      });
    });

    test('random queries find what a plain comparison of words does', async () => {
      const { store, other, add } = await emptyStore();
      const spellings = {
        a: ['a', 'Á'],
        or: ['OR'],
        7: ['7', '７'],
        ss: ['ß'],
        東: ['東'],
        が: ['が'],
      };
      const word = fc.constantFrom(...Object.keys(spellings));
      const words = (maxLength) => fc.array(word, { minLength: 1, maxLength });
      const spelled = (list, gap) =>
        list.map((one, at) => spellings[one][at % spellings[one].length]).join(gap);
      const texts = fc.sample(fc.record({ subject: words(3), body: words(12) }), {
        seed: 1,
        numRuns: 60,
      });
      const stored = [];
      for (const [index, { subject, body }] of texts.entries()) {
        // Two thirds are indexed.
        if (index === 40) await indexAll(store);
        const text = mail({ ...UTF8, Subject: spelled(subject, ' ') }, spelled(body, ',\r\n'));
        const [{ number }] = await add({ text, now: (index * 7) % 11 });
        stored.push({ number, now: (index * 7) % 11, passages: [subject, body] });
      }
      stored.sort((a, b) => b.now - a.now || b.number - a.number);
      const has = ({ passages }, phrase) =>
        passages.some((list) =>
          list.some((_, at) => phrase.every((one, n) => list[at + n] === one)),
        );
      const term = fc.record({
        phrase: words(3),
        isExcluded: fc.boolean(),
        isQuoted: fc.boolean(),
      });
      const terms = fc.array(term, { minLength: 1, maxLength: 3 });
      let finding = 0;
      const agrees = fc.asyncProperty(terms, async (query) => {
        const text = query.map(
          ({ phrase, isExcluded, isQuoted }) =>
            (isExcluded ? '-' : '') +
            (isQuoted ? `"${spelled(phrase, ' ')}"` : spelled(phrase, '.')),
        );
        const expected = stored.filter((one) =>
          query.every(({ phrase, isExcluded }) => has(one, phrase) !== isExcluded),
        );
        if (expected.length > 0) finding++;
        expect(await search(other, text.join(' '))).toEqual(expected.map(({ number }) => number));
      });
      await fc.assert(agrees, { seed: 2, numRuns: 120 });
      expect(finding).toBeGreaterThan(60);
    });

    test('any text finds the message that it was the text of', async () => {
      const place = await emptyStore();
      const samples = fc.sample(fc.string({ unit: 'grapheme', minLength: 8 }), {
        seed: 3,
        numRuns: 40,
      });
      const texts = samples.map((text) => `${text.replace(/["“”„«»「」＂]/g, '')} end`);
      const numbers = [];
      for (const text of texts)
        numbers.push((await place.add({ text: mail(UTF8, text) }))[0].number);
      await beforeAndAfterIndexing(place, async () => {
        for (const [index, text] of texts.entries())
          expect(await search(place.other, `"${text}"`), text).toContain(numbers[index]);
      });
    });

    test('a phrase is found at the end of a message of any length', async () => {
      const place = await emptyStore();
      const distinct = (count) => Array.from({ length: count }, (_, n) => `w${n}`).join(' ');
      const fillers = ['late and '.repeat(20_000), distinct(9000), distinct(250_000)];
      const numbers = [];
      for (const filler of fillers)
        numbers.unshift((await place.add({ text: mail({}, `${filler} late phrase`) }))[0].number);
      await beforeAndAfterIndexing(place, async () => {
        expect(await search(place.other, '"late phrase"')).toEqual(numbers);
        expect(await search(place.other, '"phrase late"')).toEqual([]);
        expect(await search(place.other, 'w249999')).toEqual([numbers[0]]);
        expect(await search(place.other, '-w8999')).toEqual([numbers[2]]);
      });
    });

    test('a search keeps to its selection, its order and its limit', async () => {
      const place = await emptyStore();
      const verdicts = Array.from({ length: 250 }, (_, n) => ({
        identity: `u${n}@example.org`,
        tags: n % 2 ? ['odd->one', ...(n % 3 ? [] : ['third'])] : [],
      }));
      const late = await place.add({ text: mail({}, 'tide'), now: 9, verdicts });
      await place.add({ text: mail({}, 'other'), now: 8, verdicts: verdicts.slice(0, 5) });
      const [early] = await place.add({ text: mail({}, 'tide'), now: 1, verdicts: [verdicts[3]] });
      const numbers = [early, ...late].map(({ number }) => number);
      await beforeAndAfterIndexing(place, async () => {
        const found = (selection) => search(place.other, 'tide', selection);
        expect(await found({ isOldestFirst: true })).toEqual(numbers);
        expect(await found({ limit: 120 })).toEqual(numbers.toReversed().slice(0, 120));
        expect(await found({ until: 9 })).toEqual([early.number]);
        expect(await found({ identity: 'u3@example.org' })).toEqual([late[3].number, early.number]);
        expect(await found({ tags: ['Odd', 'third'], since: 2 })).toHaveLength(42);
      });
    });

    test('mail that is deleted or purged leaves the index, and its copies stay', async () => {
      const { store, other, add, isSound } = await emptyStore();
      const verdicts = [{}, {}, { status: ['trashed'] }];
      const [kept] = await add({ text: mail({}, 'kept') });
      const [first, second, trash] = await add({ text: mail({}, 'shared'), verdicts });
      await indexAll(store);
      await other.amendments.deleteAll([first.number, second.number]);
      expect(await search(store, 'shared')).toEqual([trash.number]);
      await sleep(20);
      await other.maintenance.purge({ trash: 1 });
      expect(await store.searchIndex.candidates(parseQuery('shared'), 9)).toEqual([]);
      // In SQLite these bytes get the id that the deleted ones had.
      const [next] = await add({ text: mail({}, 'next') });
      await beforeAndAfterIndexing({ store, isSound }, async () => {
        expect(await search(store, 'shared')).toEqual([]);
        expect(await search(store, '-shared')).toEqual([next.number, kept.number]);
      });
    });

    test('a search sees header edits, and follows a refilter', async () => {
      const place = await emptyStore();
      const { store, other, revision } = place;
      const text = mail({ Subject: 'plain' });
      const verdicts = [{ edits: [subjectEdit('before')] }, { edits: [subjectEdit('before')] }, {}];
      const [one, two, three] = (await place.add({ text, verdicts })).map(({ number }) => number);
      await indexAll(store);
      const verdict = verdictOf({ edits: [subjectEdit('after')] });
      const outcome = { original: Message.parse(Buffer.from(text)), verdict };
      await other.amendments.refilter([{ number: one, outcome }], revision);
      await beforeAndAfterIndexing(place, async () => {
        const found = ['after', 'before', 'plain'].map((word) => search(store, word));
        expect(await Promise.all(found)).toEqual([[one], [two], [three]]);
      });
    });

    test('what changes while a document is read is not indexed as it was', async () => {
      const { store, other, revision, add, isSound } = await emptyStore();
      const copies = await add({ verdicts: [{}, {}, {}, {}] });
      const [skipped, edited, deleted, sound] = copies.map(({ number }) => number);
      const [, ...messages] = await store.searchIndex.unindexed(9);
      const verdict = verdictOf({ edits: [subjectEdit('after')] });
      const outcome = { original: Message.parse(Buffer.from(mail())), verdict };
      await other.amendments.refilter([{ number: edited, outcome }], revision);
      await other.amendments.deleteAll([deleted]);
      const documents = [{ words: ' ¶ stale ¶ ', isLong: false, messages }];
      const added = await Promise.all([store, other].map((one) => one.searchIndex.add(documents)));
      expect(added.sort()).toEqual([0, 1]);
      expect(await search(store, 'stale')).toEqual([sound]);
      expect(await search(store, 'hello')).toEqual([edited, skipped]);
      await isSound();
    });

    test('several processes index at once, beside arrivals, deletions and a rebuild', async () => {
      const { store, other, add, isSound } = await emptyStore();
      const kept = [];
      for (let round = 0; round < 8; round++) {
        const texts = [1, 2, 3].map((n) => mail({}, `tide ${round} ${n}`));
        const [[gone], ...rest] = await Promise.all(texts.map((text) => add({ text })));
        kept.push(...rest.map(([{ number }]) => number));
        const work = [indexAll(store), indexAll(other), other.amendments.deleteAll([gone.number])];
        await Promise.all([...work, round === 5 && store.searchIndex.clear()]);
        expect((await search(other, 'tide')).sort()).toEqual(kept.sort());
      }
      await isSound();
    });
  });
}
