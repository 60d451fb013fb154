/** Rules drawn from the corpus, each written both as a filter and in Sieve. Each adds a tag. */
import { seededRandom } from './corpus.js';

const HEADERS = ['Subject', 'Subject', 'Subject', 'From', 'To', 'Cc', 'List-Id', 'X-Mailer'];

/** The terms that are in a few messages, and not in most. */
function termsOf(texts, term) {
  const counts = new Map();
  for (const text of texts) {
    for (const found of new Set(text.toLowerCase().match(term)))
      counts.set(found, (counts.get(found) ?? 0) + 1);
  }
  return [...counts]
    .filter(([, count]) => count >= 3 && count <= texts.length / 10)
    .map(([found]) => found);
}

export function drawRules(corpus, count) {
  const random = seededRandom(count);
  const pick = (choices) => choices[Math.floor(random() * choices.length)];
  const heads = corpus.map((text) => text.slice(0, text.indexOf('\n\n')));
  const values = (name) =>
    heads.map((head) => new RegExp(`^${name}:(.*)`, 'im').exec(head)?.[1] ?? '');
  const words = new Map(HEADERS.map((name) => [name, termsOf(values(name), /[a-z]{4,14}/g)]));
  const senders = termsOf(values('From'), /[\w.-]+@[\w.-]+\w/g);
  const bodyWords = termsOf(
    corpus.slice(0, 1000).map((text) => text.slice(text.indexOf('\n\n'))),
    /(?<= )[a-z]{5,12}(?= )/g,
  );

  const contains = (name = pick(HEADERS), word = pick(words.get(name))) => [
    `header("${name}") contains "${word}"`,
    `header :contains "${name}" "${word}"`,
  ];
  const sender = (address = pick(senders)) => [
    `from is "${address}"`,
    `address :is "From" "${address}"`,
  ];
  const regex = (name = pick(HEADERS)) => {
    const shape = pick(['(@|@|@)', '(^|[^a-z])@([^a-z]|$)', '@.*[0-9]+', '(@|@)[a-z]*[ .:]']);
    const pattern = shape.replace(/@/g, () => pick(words.get(name)));
    return [`header("${name}") =~ "${pattern}"`, `header :regex "${name}" "${pattern}"`];
  };
  const combined = ([a, b, c] = [contains(), sender(), regex()]) => [
    `(${a[0]} or ${b[0]}) and not ${c[0]}`,
    `allof(anyof(${a[1]}, ${b[1]}), not ${c[1]})`,
  ];
  const size = (bytes = 15_000 + Math.floor(random() * 100_000)) => [
    `rawsize > ${bytes}`,
    `size :over ${bytes}`,
  ];
  const body = (word = pick(bodyWords)) => [
    `body contains "${word}"`,
    `body :text :contains "${word}"`,
  ];

  const ofTwenty = [
    [contains, 7],
    [regex, 5],
    [sender, 4],
    [combined, 2],
    [size, 1],
    [body, 1],
  ];
  const kinds = ofTwenty.flatMap(([kind, share]) => Array(share).fill(kind));
  const rules = Array.from({ length: count }, (_, index) => [
    `rule${index}`,
    ...kinds[(index * 7) % 20](),
  ]);
  return {
    filters: rules.map(([name, when]) => ({ name, when, actions: [{ tag: name }] })),
    sieve: [
      'require ["imap4flags", "regex", "body"];',
      ...rules.map(([name, , test]) => `if ${test} { addflag "${name}"; }`),
    ].join('\n'),
  };
}
