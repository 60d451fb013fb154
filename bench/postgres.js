/** The store in PostgreSQL: its rate beside SQLite's, and what a message costs. The server syncs. */
import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { setTimeout as sleep } from 'node:timers/promises';
import { reservePort } from '../test/support/ports.js';
import { childrenOf, PostgresServer, sql } from '../test/support/postgres-server.js';
import { inTurns, sendAll, WARM_UP } from './load.js';
import { withSite } from './site.js';

const SETTINGS = {
  shared_buffers: '1GB',
  max_wal_size: '4GB',
  track_functions: 'pl',
  track_wal_io_timing: 'on',
};
/** Messages for one store, before it is the other's turn. */
/** Milliseconds within which an idle session reports its statistics. */
const REPORTING = 11_000;

/** `work` gets the server, with the `url` of an empty database. */
export async function withServer(work) {
  const { port, release } = await reservePort();
  const server = await PostgresServer.create(port, SETTINGS);
  try {
    return await work(Object.assign(server, { url: await server.createDatabase() }));
  } finally {
    await server.remove().finally(release);
  }
}

/** Both daemons run, and take the same mail in short turns, so that both meet the same machine. */
export const besideSqlite = (filters, payloads, manner) =>
  withServer(({ url }) =>
    withSite(filters, {}, (one) =>
      withSite(filters, { database: url }, async (other) => {
        const { rates } = await one.serve((first) =>
          other.serve((second) => inTurns([first, second], payloads, manner)),
        );
        const [sqlite, postgres] = rates;
        return { 'messages/s': postgres, 'SQLite messages/s': sqlite, ratio: postgres / sqlite };
      }),
    ),
  );

/** Stores and indexes each message so many times in all, with a field that makes its bytes distinct. */
export async function multiply({ url }, times) {
  const [{ span, columns }] = await sql(
    url,
    `SELECT greatest((SELECT max(number) FROM messages), (SELECT max(id) FROM contents)) AS span,
       string_agg(attname, ', ') AS columns
     FROM pg_attribute WHERE attrelid = 'messages'::regclass AND attnum > 0
       AND attname NOT IN ('number', 'id', 'content', 'size')`,
  );
  // Building the index of words anew is much quicker than adding to it.
  const [{ wordIndex }] = await sql(
    url,
    `SELECT pg_get_indexdef('search_words'::regclass) AS "wordIndex"`,
  );
  await sql(url, 'DROP INDEX search_words');
  for (let copy = 1; copy < times; copy++) {
    const [field, shift] = [`X-Again: ${copy}\n`, copy * span];
    await sql(
      url,
      `INSERT INTO contents SELECT id + ${shift}, sha256(longer), length(longer), longer
       FROM contents, byteacat('${field}', bytes) AS longer WHERE id <= ${span} ORDER BY id;
       INSERT INTO messages (number, id, content, size, ${columns})
       SELECT number + ${shift}, gen_random_uuid(), content + ${shift}, size + ${field.length}, ${columns}
       FROM messages WHERE number <= ${span} ORDER BY number;
       INSERT INTO search_documents
       SELECT id + ${shift}, is_long, words FROM search_documents WHERE id <= ${span} ORDER BY id;
       INSERT INTO search_entries SELECT message + ${shift}, received_at, document + ${shift}
       FROM search_entries WHERE message <= ${span} ORDER BY message`,
    );
  }
  const end = times * span;
  for (const sequence of ['messages_number', 'contents_id', 'search_documents_id'])
    await sql(url, `SELECT setval('${sequence}_seq', ${end})`);
  await sql(
    url,
    `SET maintenance_work_mem = '512MB'; ${wordIndex};
     ALTER INDEX search_words ALTER 1 SET STATISTICS 0`,
  );
  await sql(url, 'ANALYZE messages, contents');
  await sql(url, 'VACUUM ANALYZE search_entries, search_documents');
}

export async function indexBytesOn({ url }) {
  const size = (table) => `pg_total_relation_size('search_${table}')`;
  return Number((await sql(url, `SELECT ${size('entries')} + ${size('documents')} AS sum`))[0].sum);
}

/** Of all its processes, with those that have ended. Linux only. */
function serverCpuSeconds({ directory }) {
  const [master] = readFileSync(join(directory, 'data/postmaster.pid'), 'utf8').split('\n');
  const children = childrenOf(Number(master));
  const ticks = [...children, master].flatMap((pid) => {
    try {
      return readFileSync(`/proc/${pid}/stat`, 'utf8').split(') ')[1].split(' ').slice(11, 15);
    } catch {
      return [];
    }
  });
  return ticks.reduce((sum, count) => sum + Number(count), 0) / 100;
}

const COUNTERS = `SELECT pg_current_wal_lsn() - '0/0' AS wal, pg_database_size(current_database()) AS disk,
  (SELECT sum(total_time) FROM pg_stat_user_functions) AS locked, wal_sync_time AS synced, wal_sync AS syncs
  FROM pg_stat_wal`;

/** By how much the server's counters rise during the work, which starts just after a checkpoint. */
async function spentOn(server, work) {
  const read = async () => {
    await sleep(REPORTING);
    return { ...(await sql(server.url, COUNTERS))[0], cpu: serverCpuSeconds(server) };
  };
  await server.sql('CHECKPOINT');
  const before = await read();
  const startedAt = performance.now();
  await work();
  const seconds = (performance.now() - startedAt) / 1000;
  const after = await read();
  const rises = Object.keys(before).map((name) => [name, after[name] - before[name]]);
  return { ...Object.fromEntries(rises), seconds };
}

/** For each message, but for the connections and the sync. */
export async function intakeCosts(site, server, payloads) {
  const measured = payloads.slice(WARM_UP);
  const { figures } = await site.serve(async (port, daemon) => {
    await sendAll(port, payloads.slice(0, WARM_UP), {});
    const before = daemon.cpuSeconds();
    const spent = await spentOn(server, () => sendAll(port, measured, {}));
    const each = (amount) => amount / measured.length;
    const sessions = "SELECT FROM pg_stat_activity WHERE application_name = 'mailweir'";
    const figures = {
      'messages/s': measured.length / spent.seconds,
      'daemon CPU ms': each(1000 * (daemon.cpuSeconds() - before)),
      'server CPU ms': each(1000 * spent.cpu),
      'ms under the lock': each(spent.locked),
      'ms for a sync': spent.synced / spent.syncs,
      'bytes of mail': each(measured.reduce((sum, { length }) => sum + length, 0)),
      'bytes on disk': each(spent.disk),
      'bytes of WAL': each(spent.wal),
      connections: (await server.sql(sessions)).length,
    };
    return { figures };
  });
  return figures;
}

/** Longer than the corpus is old, and shorter than the time since 1970. */
export const RETENTION = { mail: '18000d' };

/** Moves the first messages to 1970, purges them, and vacuums. */
export async function purgeCosts(site, server, count) {
  await sql(
    server.url,
    `UPDATE messages SET received_at = to_timestamp(number), stored_at = to_timestamp(number)
     WHERE number <= ${count};
     UPDATE search_entries SET received_at = to_timestamp(message) WHERE message <= ${count}`,
  );
  await sql(server.url, 'VACUUM');
  const purge = await spentOn(server, () => site.run('db', 'purge', '--json'));
  const { mail } = JSON.parse(site.output);
  const vacuum = await spentOn(server, () => sql(server.url, 'VACUUM'));
  return {
    'purged/s': mail / purge.seconds,
    'purge server CPU ms': (1000 * purge.cpu) / mail,
    'purge bytes of WAL': purge.wal / mail,
    'vacuum seconds': vacuum.seconds,
    'vacuum server CPU ms': (1000 * vacuum.cpu) / mail,
    'vacuum bytes of WAL': vacuum.wal / mail,
  };
}

/** For the corpus: tags that all, few and none have, and a busy, a rare and an unknown sender. */
export const SELECTIONS = [
  '',
  '--tag all',
  '--tag rule3',
  '--tag none',
  '--status held',
  '--from @hotmail.com',
  '--from tomwhore@slack.net',
  '--from nobody@example.org',
  '--since 2002-09-01',
  '--since 2002-08-01 --until 2002-08-02',
  '--tag all --from @hotmail.com --since 2002-09-01',
].map((flags) => flags.split(' ').filter(Boolean));
