/** Each scenario measures once, and gives its figures by name. */
import { appendFileSync, rmSync } from 'node:fs';
import { intakeBeside, sublimeBeside } from './beside.js';
import { loadCorpus, mboxEntry } from './corpus.js';
import { hasDovecot, withDovecot } from './dovecot.js';
import { indexBytesInFile, listSeconds, multiplyFile, SEARCHES } from './full-store.js';
import { compareLatency, measureIntake, onTheWire } from './load.js';
import { hasPostfix, withPostfix } from './postfix.js';
import {
  besideSqlite,
  indexBytesOn,
  intakeCosts,
  multiply,
  purgeCosts,
  RETENTION,
  SELECTIONS,
  withServer,
} from './postgres.js';
import { drawRules } from './rules.js';
import { commandIn, withSite, withSublime } from './site.js';
import { stallScenarios } from './stalls.js';

const corpus = loadCorpus();
const payloads = corpus.map(onTheWire);
const [few, many] = [drawRules(corpus, 50), drawRules(corpus, 1000)];

const intake =
  (rules, manner, config) =>
  async ({ beside }) => {
    if (beside) return intakeBeside(beside, rules.filters, config, payloads, manner);
    const load = (port) => measureIntake(port, payloads, manner);
    const ours = await withSite(rules.filters, config, (site) => site.serve(load));
    const figures = { 'messages/s': ours.rate, 'p99 ms': ours.p99, 'resident MB': ours.megabytes };
    if (!hasDovecot) return figures;
    const theirs = await withDovecot(rules.sieve, load);
    return { ...figures, 'Dovecot messages/s': theirs.rate, ratio: ours.rate / theirs.rate };
  };

const milter = () =>
  withSite(few.filters, { listen: [{ protocol: 'milter', port: 0 }] }, async (site) => {
    const { plain, filtered } = await site.serve((port) =>
      withPostfix(port, async (...ports) => {
        const [plain, filtered] = await compareLatency(ports, payloads);
        return { plain, filtered };
      }),
    );
    const stored = site.output.match(/"outcome":"accept"/g)?.length;
    if (stored !== payloads.length) throw new Error(`the milter took ${stored} messages`);
    return { 'ms without': plain, 'ms with': filtered, 'ms added': filtered - plain };
  });

/** Writes the texts so many times over, each copy made distinct, and imports them. */
async function importCopies(site, texts, copies) {
  const path = site.path('archive.mbox');
  for (let copy = 0; copy < copies; copy++) {
    appendFileSync(
      path,
      texts.map((text, index) => mboxEntry(`X-Copy: ${copy}.${index}\n${text}`)).join(''),
      'latin1',
    );
  }
  const result = await site.run('import', path, '--json');
  if (JSON.parse(site.output).imported !== texts.length * copies) throw new Error(site.output);
  rmSync(path);
  return result;
}

async function importOnce({ beside }) {
  const importing = (site) => importCopies(site, corpus, 1);
  const rateOf = async (command) =>
    corpus.length / (await withSite(few.filters, {}, importing, command)).seconds;
  const ours = await rateOf();
  if (!beside) return { 'messages/s': ours };
  const theirs = await rateOf(commandIn(beside));
  return { 'messages/s': ours, 'other messages/s': theirs, ratio: ours / theirs };
}

const batch = () =>
  withSite(few.filters, {}, async (site) => {
    const imported = await importCopies(site, corpus, 5);
    const refiltered = await site.run('refilter', '--all');
    const rate = ({ seconds }) => (5 * corpus.length) / seconds;
    return { 'import messages/s': rate(imported), 'refilter messages/s': rate(refiltered) };
  });

const hugeMbox = () =>
  withSite(few.filters, {}, async (site) => {
    const corpusSize = corpus.reduce((sum, { length }) => sum + length, 0);
    const { seconds, megabytes } = await importCopies(
      site,
      corpus,
      Math.ceil(2 ** 30 / corpusSize),
    );
    return { seconds, 'resident MB': megabytes };
  });

const TAG_ALL = { name: 'all', when: 'true', actions: [{ tag: 'all->mail' }] };
const HOLD_SOME = {
  name: 'hold',
  when: 'subject contains "mortgage"',
  actions: [{ hold: 'An offer' }],
};

/** Imports and indexes the corpus. `indexBytes` gives the size of the search index. */
async function indexCorpus(site, indexBytes) {
  await importCopies(site, corpus, 1);
  const { seconds } = await site.run('db', 'index');
  return {
    'indexed/s': corpus.length / seconds,
    'index bytes a message': (await indexBytes()) / corpus.length,
  };
}

const fullStore = async () => {
  const filters = [...few.filters, TAG_ALL];
  const rateOf = async (site) => (await site.serve((port) => measureIntake(port, payloads))).rate;
  return withSite(filters, {}, async (site) => {
    const file = site.path('mail.db');
    const indexing = await indexCorpus(site, () => indexBytesInFile(file));
    multiplyFile(file, 100);
    const lists = await listSeconds(site, [['--tag', 'all'], ...SEARCHES]);
    const [empty, full] = [await withSite(filters, {}, rateOf), await rateOf(site)];
    return {
      'messages/s': full,
      '% of an empty store': (100 * full) / empty,
      ...indexing,
      ...lists,
    };
  });
};

const postgresCosts = () =>
  withServer((server) =>
    withSite(few.filters, { database: server.url }, (site) => intakeCosts(site, server, payloads)),
  );

const postgresCopy = () =>
  withServer(({ url }) =>
    withSite(few.filters, {}, async (site) => {
      await importCopies(site, corpus, 5);
      const rate = async () =>
        (5 * corpus.length) / (await site.run('db', 'copy', '--to', url)).seconds;
      return { 'messages/s': await rate(), 'again messages/s': await rate() };
    }),
  );

const postgresFullStore = () =>
  withServer((server) => {
    const config = { database: server.url, retention: RETENTION };
    return withSite([...few.filters, TAG_ALL, HOLD_SOME], config, async (site) => {
      const indexing = await indexCorpus(site, () => indexBytesOn(server));
      await multiply(server, 100);
      return {
        ...indexing,
        ...(await listSeconds(site, [...SELECTIONS, ...SEARCHES])),
        ...(await intakeCosts(site, server, payloads)),
        ...(await purgeCosts(site, server, 30_000)),
      };
    });
  });

function sublime(options) {
  if (options.beside) return sublimeBeside(options, payloads);
  return withSublime(options, async (site) => {
    const { rate, readySeconds, megabytes } = await site.serve((port) =>
      measureIntake(port, payloads),
    );
    return { 'messages/s': rate, 'resident MB': megabytes, 'seconds until ready': readySeconds };
  });
}

export const scenarios = {
  '50-rules': intake(few),
  '1000-rules': intake(many),
  'one-connection': intake(few, { connections: 1 }),
  reconnect: intake(few, { reconnects: true }),
  maildir: intake(few, {}, { deliver: { maildir: 'mail/{user}' } }),
  ...(hasPostfix && { milter }),
  import: importOnce,
  batch,
  ...stallScenarios(payloads[0], many.filters),
  'huge-mbox': hugeMbox,
  'full-store': fullStore,
  postgres: () => besideSqlite(few.filters, payloads),
  'postgres-1000-rules': () => besideSqlite(many.filters, payloads),
  'postgres-one-connection': () => besideSqlite(few.filters, payloads, { connections: 1 }),
  'postgres-costs': postgresCosts,
  'postgres-copy': postgresCopy,
  'postgres-full-store': postgresFullStore,
  sublime,
};

/** Those that can be timed beside another build. */
export const comparable = [
  '50-rules',
  '1000-rules',
  'one-connection',
  'reconnect',
  'maildir',
  'import',
  'sublime',
];
