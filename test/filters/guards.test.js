import fc from 'fast-check';
import { expect, test } from 'vitest';
import { runFilters } from '../../dist/filters/run/run.js';
import { assumedContext } from '../../dist/filters/standalone.js';
import { EntrySet } from '../../dist/filters/vocabulary/lists/entry-set.js';
import { Message } from '../../dist/index.js';
import { mail } from '../support/mail.js';
import { filterSet } from '../support/verdicts.js';

const pick = (...choices) => fc.constantFrom(...choices);
const joined =
  (template) =>
  (...parts) =>
    fc.tuple(...parts).map((values) => template(...values));

const WORDS = ['alfa', 'Alfa', 'bravo', 'carlo', 'delta', 'été!', 'x', 'a.example', 'b.example'];
const word = pick(...WORDS);
const fillers = Array.from({ length: 40 }, (_, index) => `alfa ${index}`);
const lists = new Map([
  ['words', EntrySet.of([...fillers, 'BRAVO', 'carlo', 'Été!'])],
  ['letters', EntrySet.of([...fillers, 'x'])],
]);

const testOf = (text) =>
  fc.oneof(
    joined((subject, name, one) => `${name}(${subject}, "${one}")`)(
      text,
      pick('strings.icontains', 'strings.contains', 'strings.ends_with', 'regex.icontains'),
      word,
    ),
    joined((subject, operator, one) => `${subject} ${operator} "${one}"`)(
      text,
      pick('==', '==', '!=', '=~'),
      word,
    ),
    joined((subject, operator, one, other) => `${subject} ${operator} ("${one}", "${other}")`)(
      text,
      pick('in', 'not in'),
      word,
      word,
    ),
    joined(
      (subject, list, name) =>
        `any(${list}, ${name}(${subject.replace(/^\.|(?<=\()\./, '..')}, .))`,
    )(
      text,
      pick('$words', '$letters'),
      pick('strings.icontains', 'strings.contains', 'strings.istarts_with'),
    ),
  );

/** To skip one of these wrongly would hide a failure, a problem of the message or a look-up. */
const telling = pick(
  'type.inbound',
  'subject.is_reply',
  'headers.auth_summary.spf.pass',
  'length(attachments) < 2',
  'length(body.links) > 1',
  'cidrMatch(headers.mailer, "10.0.0.0/8")',
  'profile.by_sender().solicited',
  'sender.email.email in $sender_emails',
  'subject.subject in $words',
  '"seen" in tags',
);

const combined = (clause) =>
  fc.oneof(
    clause,
    fc.array(clause, { minLength: 2, maxLength: 3 }).map((all) => `(${all.join(' and ')})`),
    fc.array(clause, { minLength: 2, maxLength: 3 }).map((all) => `(${all.join(' or ')})`),
    joined((...all) => `2 of (${all.join(', ')})`)(clause, clause, clause),
    clause.map((one) => `not (${one})`),
  );

const ofMessage = testOf(pick('subject.subject', 'headers.mailer', 'body.current_thread.text'));
const loopOver = (array, ...texts) => {
  const ofItem = testOf(pick(...texts));
  const body = combined(fc.oneof(ofItem, ofItem, ofItem, ofMessage, telling));
  return joined((form, first, second) => form(first, second))(
    pick(
      (first) => `any(${array}, ${first})`,
      (first) => `any(${array}, ${first})`,
      (first) => `all(${array}, ${first})`,
      (first) => `length(filter(${array}, ${first})) == 1`,
      (first, second) => `any(filter(${array}, ${first}), ${second})`,
      (first, second) => `any(${array}, ${first} and any(${array}, ${second}))`,
    ),
    body,
    body,
  );
};
const clause = fc.oneof(
  telling,
  ofMessage,
  loopOver('body.links', '.display_text', '.href_url.domain.domain'),
  loopOver('attachments', '.file_name', '.file_type', 'file.parse_text(.).text'),
  loopOver('[subject.subject, headers.mailer]', '.'),
);

const action = fc.oneof(
  { weight: 12, arbitrary: pick({ add_priority: 1 }, { tag: 'seen' }, { untag: 'seen' }) },
  fc.record({ set_header: fc.record({ name: pick('Subject', 'X-Mailer'), value: word }) }),
);
const filters = fc.array(
  fc.record({
    dialect: pick('mql'),
    when: fc.oneof(combined(clause), combined(combined(clause))),
    actions: fc.tuple(action),
  }),
  { minLength: 1, maxLength: 25, size: 'max' },
);

const link = joined((host, text) => `<a href="http://${host}/">${text}</a>`)(
  pick('a.example', 'b.example'),
  fc.oneof(word, pick('')),
);
/** Each false charset is a problem, but only for a filter that reads that file's text. */
const file = joined(
  (name, charset, text) =>
    `Content-Type: text/plain; charset=${charset}\r\nContent-Disposition: attachment; filename="${name}"\r\n\r\n${text}`,
)(word, pick('utf-8', 'utf-16', 'utf-8; charset=koi8-r'), word);
const message = joined((Subject, mailer, links, files) => {
  const parts = [`Content-Type: text/html; charset=utf-8\r\n\r\n${links.join(' ')}`, ...files];
  const fields = { Subject, 'X-Mailer': mailer, 'Content-Type': 'multipart/mixed; boundary=b' };
  return mail(fields, `${parts.map((part) => `--b\r\n${part}\r\n`).join('')}--b--\r\n`);
})(
  word,
  fc.option(word, { freq: 2 }),
  fc.array(link, { maxLength: 3 }),
  fc.array(file, { maxLength: 3 }),
);

async function outcomeOf(set, bytes) {
  const lookUps = [];
  const history = {
    contacts: async (party, role) => void lookUps.push([party, role]),
    reputation: async () => ({ isBenign: false, isUnwanted: false }),
  };
  const parsed = Message.parse(Buffer.from(bytes));
  return { lookUps, ...(await runFilters(set, parsed, assumedContext(parsed, 0), { history })) };
}

test('guards change no match, failure, problem or look-up', async () => {
  const seen = { matched: 0, failures: 0, problems: 0, lookUps: 0 };
  const property = fc.asyncProperty(
    filters,
    fc.array(message, { minLength: 6 }),
    async (written, messages) => {
      const [shared, plain] = ['shared', 'plain'].map((evaluation) =>
        filterSet(written, { evaluation, lists, lint: false }),
      );
      expect(plain.errors).toEqual([]);
      for (const bytes of messages) {
        const expected = await outcomeOf(plain, bytes);
        expect(await outcomeOf(shared, bytes)).toEqual(expected);
        for (const kind of Object.keys(seen)) seen[kind] += expected[kind].length;
      }
    },
  );
  await fc.assert(property, { seed: 11, numRuns: 150 });
  for (const [kind, count] of Object.entries(seen)) expect(count, kind).toBeGreaterThan(100);
}, 120_000);

test('a filter that earlier ones have ruled out is not started', async () => {
  const set = filterSet(
    [
      'type.inbound and any(body.links, .href_url.domain.domain == "b.example")',
      'type.inbound and any(body.links, .href_url.domain.domain in ("c.example", "d.example"))',
      'type.inbound and any(attachments, .size > 1)',
      'type.inbound and any(filter(attachments, .size > 2), .size < 9)',
      'type.inbound and any(body.links, .href_url.domain.domain == "a.example")',
    ].map((when) => ({ dialect: 'mql', when, actions: [{ add_priority: 1 }] })),
  );
  const parsed = Message.parse(Buffer.from(mail({}, 'See http://a.example/\r\n')));
  const started = [];
  const reached = (index) => started.push(index);
  const { matched } = await runFilters(set, parsed, assumedContext(parsed, 0), { reached });
  expect(started).toEqual([0, 2, 4]);
  expect(matched).toEqual(['filter 4']);
});
