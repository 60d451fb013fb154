/** Where an administrator's work runs: beside the mail, and only while it is wanted. */
import { readdirSync, readFileSync } from 'node:fs';
import { expect, onTestFinished, test } from 'vitest';
import { isRunning } from '../../dist/system/processes.js';
import { servingApi } from '../support/api.js';
import { eventually } from '../support/installation.js';
import { mail } from '../support/mail.js';

const ASYNC = { prefer: 'respond-async' };
const NEW = { kind: 'new' };
const draftOf = (when) => ({
  scope: NEW,
  text: `filters: [${JSON.stringify({ name: 'a', dialect: 'mql', when, actions: [{ tag: 'a' }] })}]`,
});

/** It holds its thread for as long as it is let: 200 to the fifth power comparisons. */
const ENDLESS = `${'any(headers.hops[0].fields, '.repeat(5)}.value == ..name${')'.repeat(5)}`;
const fields = Object.fromEntries(Array.from({ length: 200 }, (_, n) => [`X-${n}`, 'x']));

async function withSlowMail() {
  const serving = await servingApi({ config: { limits: { filter_time: '10m' } } });
  onTestFinished(() => serving.daemon.stop());
  await serving.deliver(mail(fields), mail());
  return serving;
}

const workProcessesOf = ({ child }) =>
  readdirSync('/proc')
    .map(Number)
    .filter((pid) => {
      try {
        const read = (name) => readFileSync(`/proc/${pid}/${name}`, 'utf8');
        return (
          read('status').includes(`PPid:\t${child.pid}\n`) && read('cmdline').includes('web/work')
        );
      } catch {
        // It is no process, or has just ended.
        return false;
      }
    });

async function startJob(api, body) {
  const { status, json, headers } = await api.send('POST', '/draft/try', { body, headers: ASYNC });
  expect([status, headers.location]).toEqual([202, `/api/jobs/${json.id}`]);
  return json.id;
}

const jobWhen = (api, id, expected) =>
  eventually(async () => {
    const job = await api.get(`/jobs/${id}`);
    expect(job).toMatchObject(expected);
    return job;
  }, 50_000);

test('a job ends with the answer of its route, or with its failure', async () => {
  const { api, deliver } = await servingApi();
  await deliver(mail(), mail({ Subject: 'Other' }));
  const draft = draftOf('subject.subject == "Hello"');

  const done = await jobWhen(api, await startJob(api, draft), { state: 'done' });
  expect(done.progress).toEqual({ done: 2, total: 2 });
  expect(done.result).toEqual(await api.post('/draft/try', draft));
  expect((await api.send('DELETE', `/jobs/${done.id}`)).json).toEqual(done);
  const failed = await jobWhen(api, await startJob(api, draftOf('nonsense(')), { state: 'failed' });
  expect(failed.failure.kind).toBe('source');
  expect((await api.send('GET', '/jobs/none')).status).toBe(404);
});

test('mail and the page are answered during endless work, which can be cancelled', async () => {
  const { daemon, api, deliver } = await withSlowMail();
  expect(workProcessesOf(daemon)).toEqual([]);
  const job = await startJob(api, draftOf(ENDLESS));
  await jobWhen(api, job, { state: 'running', progress: { done: 2, total: 2 } });
  const [busy] = workProcessesOf(daemon);

  await deliver(mail({ Subject: 'Meanwhile' }));
  expect((await api.get('/messages')).messages[0].subject).toBe('Meanwhile');
  expect((await api.get(`/jobs/${job}`)).state).toBe('running');

  expect((await api.send('DELETE', `/jobs/${job}`)).json.state).toBe('cancelled');
  await eventually(() => expect(isRunning(busy)).toBe(false));
  expect((await api.get(`/jobs/${job}`)).state).toBe('cancelled');
  expect(daemon.events('trouble')).toEqual([]);
});

test('two long tasks run at once, and a stop ends them', async () => {
  const { daemon, api } = await withSlowMail();
  const jobs = [];
  for (let n = 0; n < 20; n++) jobs.push(await startJob(api, draftOf(ENDLESS)));
  const refused = await api.send('POST', '/draft/try', { body: draftOf('true'), headers: ASYNC });
  expect([refused.status, refused.json.kind]).toEqual([503, 'busy']);
  expect((await api.get(`/jobs/${jobs[2]}`)).state).toBe('waiting');
  expect(workProcessesOf(daemon)).toHaveLength(2);

  for (const job of [jobs[2], jobs[0]]) await api.send('DELETE', `/jobs/${job}`);
  await jobWhen(api, jobs[3], { state: 'running' });
  const busy = workProcessesOf(daemon);
  expect((await daemon.stop()).code).toBe(0);
  expect(busy.filter(isRunning)).toEqual([]);
});

test('work ends when its client leaves, and a process that dies takes only its task', async () => {
  const { daemon, api } = await withSlowMail();
  const path = `/messages?dialect=mql&where=${encodeURIComponent(ENDLESS)}`;
  const onlyProcess = () =>
    eventually(() => {
      expect(workProcessesOf(daemon)).toHaveLength(1);
      return workProcessesOf(daemon)[0];
    });

  const leaving = new AbortController();
  const left = api.send('GET', path, { signal: leaving.signal }).catch(({ name }) => name);
  const first = await onlyProcess();
  leaving.abort();
  expect(await left).toBe('AbortError');
  await eventually(() => expect(isRunning(first)).toBe(false));

  const answer = api.send('GET', path);
  process.kill(await onlyProcess(), 'SIGKILL');
  expect((await answer).status).toBe(500);
  expect((await api.get('/messages?where=true')).messages).toHaveLength(2);
  expect(daemon.events('trouble')).toMatchObject([{ error: 'its process ended (SIGKILL)' }]);
});

test('long work does not outlive a daemon that is killed', async () => {
  const { daemon, api, deliver } = await servingApi({ config: { limits: { filter_time: '2s' } } });
  await deliver(...Array(50).fill(mail(fields)));
  await jobWhen(api, await startJob(api, draftOf(ENDLESS)), { progress: { total: 50 } });
  // The work has 100 seconds to go. It shares the standard error, whose end this waits for.
  expect((await daemon.stop('SIGKILL')).signal).toBe('SIGKILL');
});
