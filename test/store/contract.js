/** What src/store/store.ts promises. Every implementation runs these tests, and none may know of one. */
import { randomUUID } from 'node:crypto';
import { setTimeout as sleep } from 'node:timers/promises';
import { describe, expect, onTestFinished, test } from 'vitest';
import { Message } from '../../dist/message/message.js';
import { contentOf } from '../../dist/store/content.js';
import { mail } from '../support/mail.js';
import { select } from '../support/selection.js';
import { describeSearch } from './search/contract.js';

const FILES = [
  { path: 'a.yaml', bytes: Buffer.from('filters: []\n') },
  { path: 'b/c.yaml', bytes: Buffer.from([0, 255]) },
];
const ABOUT = { author: 'ann', cause: 'test', isValid: true };
const HOOK = { kind: 'webhook', target: 'audit' };
const ANN = { local: 'ann', domain: 'example.net' };
const LATER = { now: 1e13, fingerprint: 0 };

export const verdictOf = (decided) => ({
  identity: 'desk@example.org',
  ...{ tags: [], priority: 0, status: [], copies: [], edits: [], deleted: false, unchecked: false },
  ...{ redirects: [], webhooks: [], matched: [], failures: [], problems: [] },
  ...decided,
});

/** `newLocation` gives the settings of a place where there is no store yet, and clears it when the test ends. */
export function describeStore(name, driver, newLocation) {
  async function open(location) {
    const store = await driver.open(location);
    onTestFinished(() => store.close());
    return store;
  }

  /** `other` is the same store as another process has it. */
  async function emptyStore() {
    const location = await newLocation();
    const [store, other] = [await open(location), await open(location)];
    const revision = await store.revisions.save(FILES, ABOUT);
    let serial = 0;

    /** Gives the stored copies. */
    async function add({ text, now = ++serial, verdicts = [{}], run, outbox = [], receipt } = {}) {
      const bytes = Buffer.from(text ?? mail({ 'Message-ID': `<${randomUUID()}@example.net>` }));
      const decided = verdicts.map(verdictOf);
      const envelope = { from: 'ann@example.net', to: decided.map(({ identity }) => identity) };
      const runs = decided.map((verdict) => {
        const context = { identity: verdict.identity, direction: 'in', envelope, now, tags: [] };
        return { id: randomUUID(), context, verdict, revision, ...run };
      });
      await store.arrivals.add({
        ...{ message: Message.parse(bytes), content: await contentOf(bytes), source: 'smtp' },
        ...{ runs, receipt },
        outbox: outbox.map((entry) => ({ message: runs[0].id, payload: '{}', ...entry })),
      });
      return Promise.all(runs.map(({ id }) => other.messages.find(id)));
    }

    async function daemon(of = store) {
      const session = await of.registerDaemon({ follows: false, hasMaildirs: false });
      onTestFinished(() => session.end());
      return session;
    }

    const isSound = async () => expect((await driver.check(location)).problems).toEqual([]);
    return { store, other, revision, add, daemon, isSound };
  }

  describeSearch(name, emptyStore, verdictOf);

  describe(`the store contract: ${name}`, () => {
    test('a store exists only once it has been opened', async () => {
      const location = await newLocation();
      expect(await driver.exists(location)).toBe(false);
      await expect(driver.check(location)).rejects.toMatchObject({ name: 'StoreError' });
      expect(await driver.exists(location)).toBe(false);
      await open(location);
      expect(await driver.exists(location)).toBe(true);
    });

    test('a message comes back as it went in, for every process', async () => {
      const { other, add, isSound } = await emptyStore();
      const text = mail({ Subject: 'Grüße' }, `\0${'Several pieces.\r\n'.repeat(200_000)}`);
      const decided = {
        ...{ tags: ['A->é'], priority: -3, status: ['read'], folder: 'x/y', matched: ['f'] },
        edits: [{ kind: 'add', name: 'X', field: `X: ${'long '.repeat(500)}` }],
        ...{ failures: [{ filter: 'g', error: 'a\0b' }], problems: ['odd'] },
      };
      const [stored] = await add({ text, now: 7, verdicts: [decided] });
      expect(stored).toMatchObject({ ...decided, subject: 'Grüße', from: 'ann@example.net' });
      expect(stored.host).toBe(other.hosts.own);
      expect(stored.context).toMatchObject({ now: 7, envelope: { to: ['desk@example.org'] } });
      expect(await other.messages.find(stored.number)).toEqual(stored);
      const content = await other.messages.content(stored);
      expect(content.bytes.equals(Buffer.from(text))).toBe(true);
      expect(await other.arrivals.has(content, 'desk@example.org')).toBe(true);
      expect(await other.arrivals.has(content, 'sales@example.org')).toBe(false);
      await isSound();
    });

    test('text with NUL, or too long for an index, is stored and found like any other', async () => {
      const { store, other, add, isSound } = await emptyStore();
      const noise = Array.from({ length: 200 }, () => randomUUID()).join('');
      for (const odd of ['a\0b', '\uffff0000\\u0000\\', `'"{,}$1`, noise]) {
        const decided = { identity: `${odd}@example.org`, problems: [odd], matched: [odd] };
        const outbox = [{ ...HOOK, target: odd, payload: odd }];
        const text = mail({ From: '"a\0b"@example.net', Subject: odd.slice(0, 900) });
        const [stored] = await add({ text, verdicts: [decided], outbox, receipt: odd });
        expect(stored).toMatchObject({
          ...decided,
          context: { envelope: { to: [decided.identity] } },
        });
        expect(stored.subject).toBe(Message.parse(Buffer.from(text)).header('subject'));
        expect(await select(other, { identity: decided.identity, filter: odd })).toEqual([
          stored.number,
        ]);
        expect((await other.outbox.list()).at(-1)).toMatchObject(outbox[0]);
        expect(await other.receipts.has(odd)).toBe(true);
        expect((await other.statistics.filters()).get(odd)).toMatchObject({ hits: 1 });
      }
      const halves = {
        problems: ['\ud800', 'x\udc00\ud83d😀'],
        failures: [{ filter: 'f', error: '\udfff' }],
      };
      expect(await add({ verdicts: [halves] })).toMatchObject([halves]);
      expect(await store.messages.find('\0')).toBeUndefined();
      expect(await store.messages.find('9'.repeat(30))).toBeUndefined();
      await isSound();
    });

    test('an arrival is stored whole or not at all, and takes no other with it', async () => {
      const { store, add, isSound } = await emptyStore();
      const twins = { verdicts: [{ matched: ['f'] }, {}], run: { id: randomUUID() } };
      const outcomes = await Promise.allSettled([
        add({ ...twins, outbox: [HOOK], receipt: 'a/1' }),
        add(),
      ]);
      expect(outcomes.map(({ status }) => status)).toEqual(['rejected', 'fulfilled']);
      expect(await select(store)).toHaveLength(1);
      expect(await store.outbox.list()).toEqual([]);
      expect(await store.receipts.has('a/1')).toBe(false);
      expect((await store.statistics.filters()).size).toBe(0);
      await isSound();
    });

    test('deleted and rejected mail is counted and not stored, and a redirect keeps its bytes', async () => {
      const { store, add, isSound } = await emptyStore();
      const copies = await add({
        text: mail(),
        now: 5,
        verdicts: [
          { deleted: true, matched: ['f'] },
          { rejection: '', matched: ['f'] },
        ],
        outbox: [{ kind: 'redirect', target: 'bob@example.org', needsContent: true }],
      });
      expect(copies).toEqual([undefined, undefined]);
      expect((await store.statistics.filters()).get('f')).toMatchObject({ hits: 2, lastHitAt: 5 });
      const [{ number }] = await store.outbox.list();
      expect(String(await store.outbox.bytes(number))).toBe(mail());
      expect(await store.outbox.remove([number, number + 1])).toBe(1);
      expect(await store.outbox.bytes(number)).toBeUndefined();
      await isSound();
    });

    test('questions about receipts are answered in the order of asking', async () => {
      const { other, add } = await emptyStore();
      await add({ receipt: '7' });
      const answers = [];
      const asked = Array.from({ length: 50 }, (_, index) => String(index));
      await Promise.all(
        asked.map((one) => other.receipts.has(one).then((is) => answers.push([one, is]))),
      );
      expect(answers).toEqual(asked.map((one) => [one, one === '7']));
    });

    test('receipts last until they are forgotten', async () => {
      const { other, add } = await emptyStore();
      for (const receipt of ['a%/1', 'a%/2', 'ab/1']) await add({ receipt });
      await other.receipts.forget(['a%/2']);
      expect(await other.receipts.startingWith('a%/')).toEqual(['a%/1']);
      expect([await other.receipts.has('a%/2'), await other.receipts.has('ab/1')]).toEqual([
        false,
        true,
      ]);
    });

    test.each([{}, { tags: ['a'] }, { identity: 'desk@example.org' }])(
      'pages of %j give each message once, either way, while those seen are deleted',
      async (selection) => {
        const { store, add } = await emptyStore();
        const added = [];
        for (const now of [2, 1, 2, 3, 2]) {
          added.push(...(await add({ now, verdicts: [{ tags: ['a', 'A->b'] }] })));
        }
        const oldestFirst = [1, 0, 2, 4, 3].map((index) => added[index].number);
        const walk = async (isOldestFirst, seen = () => {}) => {
          const numbers = [];
          for (let after; ;) {
            const keys = await store.messages.select(selection, { size: 2, after, isOldestFirst });
            numbers.push(...keys.map(({ number }) => number));
            await seen(keys.map(({ number }) => number));
            if (keys.length < 2) return numbers;
            after = keys[1];
          }
        };
        expect(await walk(true)).toEqual(oldestFirst);
        expect(await walk(false, (page) => store.amendments.deleteAll(page))).toEqual(
          oldestFirst.toReversed(),
        );
        expect(await select(store, selection)).toEqual([]);
      },
    );

    test('each part of a selection narrows it', async () => {
      const { store, add } = await emptyStore();
      await add({ now: 1, verdicts: [{ tags: ['ab'] }] });
      const wanted = { identity: 'x@example.org', tags: ['A->b', 'c'], priority: 2 };
      const [{ number }] = await add({
        now: 2,
        verdicts: [{ ...wanted, status: ['read'], matched: ['f'] }],
      });
      await add({ now: 3, verdicts: [{ tags: ['c'] }] });
      await store.history.label(number, 'spam');
      for (const selection of [
        ...[{ tags: ['a'] }, { tags: ['c', 'a->B'] }, { identity: 'X@example.org' }],
        ...[{ since: 2, until: 3 }, { status: 'read' }, { filter: 'f' }],
        ...[{ label: 'spam' }, { minPriority: 1 }],
      ]) {
        expect(await select(store, selection), JSON.stringify(selection)).toEqual([number]);
      }
      const { tags, filters } = await store.statistics.tally([await select(store)]);
      expect([tags.get('c'), filters.get('f')]).toEqual([2, 1]);
    });

    test('a sender is selected by address or domain, in any spelling', async () => {
      const { store, add } = await emptyStore();
      const senders = ['Ann@Example.NET', 'joann@example.net', 'ann@sub.example.net'];
      for (const From of [...senders, 'Örjan@xn--bcher-kva.example', 'a?n@BÜCHER.example']) {
        await add({ text: mail({ From }), verdicts: [{ tags: ['a'] }] });
      }
      for (const [from, numbers] of Object.entries({
        'ANN@example.net': [1],
        '@example.net': [2, 1],
        'örjan@bücher.example': [4],
        '@xn--bcher-kva.example': [5, 4],
        'a?n@bücher.example': [5],
        'a?n@example.net': [],
      })) {
        expect(await select(store, { from }), from).toEqual(numbers);
        expect(await select(store, { from, tags: ['a'] }), from).toEqual(numbers);
      }
    });

    test('a folder selects what a delivery puts in it or below it', async () => {
      const { store, add } = await emptyStore();
      const verdicts = [
        ...[{}, { folder: 'Lists' }, { folder: 'lists/Ärger [1]' }, { folder: 'Listserv' }],
        ...[{ copies: ['Lists/A'] }, { folder: 'Lists', status: ['trashed'] }],
        ...[{ folder: 'Inbox/A' }, { status: ['held'], hold: 'why', copies: ['Lists'] }],
      ];
      for (const verdict of verdicts) await add({ verdicts: [verdict] });
      const envelope = { from: 'desk@example.org', to: ['ann@example.net'] };
      const context = { identity: envelope.from, direction: 'out', envelope, now: 99, tags: [] };
      await add({ run: { context } });
      for (const [folder, numbers] of Object.entries({
        ...{ INBOX: [7, 5, 1], Lists: [5, 3, 2], 'Lists/ärger [1]': [3] },
        ...{ trash: [6], Sent: [9], 'List*': [] },
      })) {
        expect(await select(store, { folder }), folder).toEqual(numbers);
      }
    });

    test('a refilter keeps what was set by hand and what happened in delivery', async () => {
      const { store, other, add, isSound } = await emptyStore();
      const delivery = { status: ['trashed'], problems: ['refused'] };
      const [{ number }] = await add({ verdicts: [{ tags: ['old', 'gone'] }], run: { delivery } });
      expect(await other.amendments.setByHand([number], { tag: ['mine'], untag: ['gone'] })).toBe(
        1,
      );
      const revision = await store.revisions.save([], ABOUT);
      const verdict = verdictOf({ tags: ['new', 'gone'], status: ['read'] });
      const outcome = { original: Message.parse(Buffer.from(mail())), verdict };
      await store.amendments.refilter(
        [
          { number, outcome },
          { number: number + 1, outcome },
        ],
        revision,
      );
      expect(await other.messages.find(number)).toMatchObject({
        ...{ revision, tags: ['new', 'mine'] },
        ...{ status: ['read', 'trashed'], problems: ['refused'] },
      });
      expect(await select(other, { tags: ['old'] })).toEqual([]);
      await isSound();
    });

    test('a release is made once, with its entries, and is undone when they are given up', async () => {
      const { store, other, add, daemon, isSound } = await emptyStore();
      const [{ number, id }, kept] = await add({
        verdicts: [{ status: ['held'], hold: 'odd' }, {}],
      });
      const entry = {
        kind: 'release',
        target: 'desk',
        message: id,
        needsContent: true,
        payload: '{}',
      };
      const release = (of, one = number) => of.amendments.release(one, 'ann', [entry]);
      const numbers = async () => (await other.outbox.list()).map((one) => one.number);
      expect((await Promise.all([store, other].map((of) => release(of)))).sort()).toEqual([
        false,
        true,
      ]);
      expect([await release(store, kept.number), await release(store, 99)]).toEqual([false, false]);
      expect(await other.outbox.remove(await numbers())).toBe(1);
      expect(await other.messages.find(id)).toMatchObject({ status: ['held'], hold: 'odd' });

      expect(await release(store)).toBe(true);
      const filing = { maildir: '/mail', folders: ['INBOX'], name: '1.a' };
      await store.amendments.setFiling(number, filing);
      await (await daemon()).markSent((await numbers())[0]);
      expect(await other.messages.find(id)).toMatchObject({
        ...{ status: [], hold: undefined },
        delivery: { filing, release: { by: 'ann', hold: 'odd' } },
      });
      await isSound();
    });

    test('deleting one copy leaves the others whole, and no number is used again', async () => {
      const { store, add, isSound } = await emptyStore();
      const verdicts = Array.from({ length: 100 }, (_, n) => ({
        identity: `user${n}@example.org`,
      }));
      const [kept, ...others] = await add({ text: mail(), verdicts });
      const numbers = others.map(({ number }) => number);
      expect(await store.amendments.deleteAll([...numbers, numbers[0]])).toBe(99);
      const left = [];
      for await (const one of store.messages.each([...numbers, kept.number])) left.push(one);
      expect(left).toEqual([kept]);
      expect(kept.context.envelope.to).toHaveLength(100);
      expect(String((await store.messages.content(kept)).bytes)).toBe(mail());
      expect(await store.messages.content(others[0])).toBeUndefined();
      expect((await add())[0].number).toBeGreaterThan(Math.max(...numbers));
      await isSound();
    });

    test('a view of history, and any later one with its horizon, never changes its answers', async () => {
      const { store, other, add } = await emptyStore();
      const answersOf = async (view) => [
        (await view.contacts(ANN, 'sender', LATER))?.count,
        (await view.reputation(ANN, 'sender', LATER)).isUnwanted,
        (await view.parties('addresses', 'sender', LATER)).length,
      ];
      const [first] = await add({ now: 10, verdicts: [{}, { identity: 'x@example.org' }] });
      const view = other.history.view();
      expect(view.horizon).toBeUndefined();
      expect(await answersOf(view)).toEqual([1, false, 1]);

      await add({ now: 5 });
      const run = { historyHorizon: structuredClone(view.horizon) };
      const [asker] = await add({ text: mail({ From: 'bob@example.net' }), run });
      await store.history.label(first.number, 'spam');
      await store.amendments.deleteAll([first.number]);
      expect(await answersOf(view)).toEqual([1, false, 1]);
      expect(await answersOf(store.history.view(asker.historyHorizon))).toEqual([1, false, 1]);
      expect(await answersOf(other.history.view())).toEqual([2, true, 2]);
    });

    test('a revision is saved once, and never changes', async () => {
      const { store, other, revision } = await emptyStore();
      expect(await other.revisions.save(FILES, ABOUT)).toBe(revision);
      const next = await other.revisions.save([FILES[0]], { ...ABOUT, isValid: false });
      expect(await store.revisions.list()).toMatchObject([
        { number: next, isValid: false },
        { number: revision, ...ABOUT },
      ]);
      expect(await store.revisions.files(revision)).toEqual(FILES);
      expect(await store.revisions.files(next + 1)).toBeUndefined();
    });

    test('the active revision is the one that was last activated', async () => {
      const { store, other } = await emptyStore();
      const activated = await store.revisions.activate([FILES[0]], { ...ABOUT, isOnDisk: true });
      await store.revisions.save([FILES[1]], { ...ABOUT, isValid: false });
      expect(await other.revisions.active()).toBe(activated);
    });

    test('exclusive work takes turns, even after a failure, and holds up neither thread nor mail', async () => {
      const { store, other, add } = await emptyStore();
      const steps = [];
      let second;
      const first = store.revisions.exclusively(async () => {
        second = other.revisions.exclusively(async () => steps.push('second'));
        await sleep(200);
        await add();
        steps.push('first');
        throw new Error('failed');
      });
      await expect(first).rejects.toThrow('failed');
      await second;
      expect(steps).toEqual(['first', 'second']);
    });

    test('a daemon falls back on the revision that it activated, and not on broken files', async () => {
      const { store, daemon } = await emptyStore();
      const session = await daemon();
      const activated = await session.activate([FILES[0]], ABOUT);
      await store.revisions.save([FILES[1]], { ...ABOUT, isValid: false });
      await session.end();
      expect(await (await daemon()).lastGoodRevision()).toBe(activated);
    });

    test('an entry is claimed once, until it is marked or its daemon is gone', async () => {
      const { store, other, add, daemon } = await emptyStore();
      await add({ outbox: [HOOK, HOOK, HOOK, HOOK] });
      const [a, b, c, d] = (await store.outbox.list()).map(({ number }) => number);
      const claim = async (session, limit) =>
        (await session.claim(HOOK, limit)).map(({ number }) => number);
      const session = await daemon();
      expect(await session.dueTargets()).toEqual([HOOK]);
      const claims = await Promise.all([claim(session, 3), claim(session, 3)]);
      expect(claims.flat().sort((x, y) => x - y)).toEqual([a, b, c, d]);

      await session.markSent(a);
      await session.markFailed(b, 'for good', null);
      await session.markFailed(c, 'later', Date.now() + 3_600_000);
      expect(await claim(session, 9)).toEqual([]);
      expect(await other.outbox.counts()).toEqual({ pending: 2, failed: 1 });
      expect(await other.outbox.retry([a, b])).toBe(1);
      expect(await session.claim(HOOK, 9)).toMatchObject([
        { number: b, attempts: 1, lastError: 'for good' },
      ]);

      await session.end();
      expect((await claim(await daemon(other), 9)).sort((x, y) => x - y)).toEqual([b, d]);
    });

    test('a purge takes what has outlived its term, counted from when it was stored', async () => {
      const { store, add, isSound } = await emptyStore();
      const [kept] = await add({ verdicts: [{}, { status: ['trashed'] }] });
      await sleep(20);
      const retention = { trash: 1, mail: 3_600_000 };
      expect(await store.maintenance.purge(retention, { isDryRun: true })).toEqual({
        trash: 1,
        held: 0,
        mail: 0,
      });
      expect(await select(store)).toHaveLength(2);
      expect(await store.maintenance.purge(retention)).toEqual({ trash: 1, held: 0, mail: 0 });
      expect(await select(store)).toEqual([kept.number]);
      await expect(store.maintenance.probe()).resolves.toBeUndefined();
      await isSound();
    });
  });
}
