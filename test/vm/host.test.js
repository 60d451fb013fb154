/**
 * Mailweir on a Debian host that is installed as the manual says. A boot is slow, so the tests share
 * one guest and run in order. MAILWEIR_CUTS chooses the number of power cuts.
 */
import { randomInt } from 'node:crypto';
import { afterAll, beforeAll, describe, expect, test } from 'vitest';
import { sectionsOf } from '../support/manual.js';
import { checkHost, STEP_TAKEN_BY_HOST } from './support/disk.js';
import { Guest } from './support/guest.js';

const CUTS = Number(process.env.MAILWEIR_CUTS ?? 10);
if (!Number.isInteger(CUTS) || CUTS < 1) throw new Error('MAILWEIR_CUTS must be 1 or more.');
checkHost();

const MAIL = 'node /opt/test/mail.mjs';
const MAILWEIR = 'sudo -u mailweir mailweir';
const ADMIN_TOKEN = 'admin-s3cret-0123456789';
const PLACES = { store: '/var/lib/mailweir', maildir: '/var/vmail' };
/** Nothing listens on port 25 in the guest, so a redirect is deferred with a warning. */
const CONFIGURATION = `
deliver:
  maildir: /var/vmail/{domain}/{user}
identities:
  '@example.org':
  support@example.org:
    deliver: { maildir: /var/spool/support }
  relayed@example.org:
    deliver: { relay: 'lmtp:///run/dovecot/lmtp' }
smarthost: smtp://127.0.0.1:25`;
const FILTERS = `
filters:
  - { name: forward, when: 'subject is "forward"', actions: [redirect: bob@example.net] }
  - { name: hold, when: 'subject is "held"', actions: [hold: a test] }`;
/** A second daemon, outside the sandbox, stands where Dovecot's LMTP would. */
const NEXT_HOP = `
database: mail.db
filters: filters
listen: [{ protocol: lmtp, path: /run/dovecot/lmtp, mode: '666' }]
deliver: { maildir: mail }`;

const guest = new Guest();

/** The blocks of code in one language under a heading of the manual, joined. */
function snippets(page, heading, language) {
  const blocks = (sectionsOf(page).get(heading) ?? [])
    .filter((block) => block.language === language)
    .map(({ text }) => text);
  if (blocks.length === 0) throw new Error(`"${heading}" of ${page} has no ${language} block.`);
  return blocks.join('');
}

const append = (path, text) => guest.run(`cat >> ${path} <<'END'\n${text}\nEND`);
const waitUntil = (condition) => guest.run(`until ${condition}; do sleep 1; done`);
const property = (name) => guest.run(`systemctl show --value --property ${name} mailweir`);
const hasProperty = (name, value) => `systemctl show mailweir | grep -x ${name}=${value}`;
const wholeMessagesIn = async (path) => (await guest.run(`${MAIL} find ${path}`)).split('\n');

/** As `systemctl edit --runtime` does. The next boot forgets it. */
async function editService(name, text) {
  await guest.run('mkdir -p /run/systemd/system/mailweir.service.d');
  await append(`/run/systemd/system/mailweir.service.d/${name}.conf`, text);
  await guest.run('systemctl daemon-reload');
}

/** Gives the code of the reply. */
async function send(name, recipient = 'desk@example.org') {
  return Number(await guest.run(`${MAIL} send ${name} ${recipient} | tail -1`));
}

/** Gives the status and the JSON of the answer. With a body, it posts. */
async function api(path, body) {
  const headers = { authorization: `Bearer ${ADMIN_TOKEN}`, 'content-type': 'application/json' };
  const init = { method: body ? 'POST' : 'GET', headers, body: JSON.stringify(body) };
  const script = `
    const response = await fetch('http://127.0.0.1:9424/api${path}', ${JSON.stringify(init)});
    console.log(JSON.stringify([response.status, await response.json()]));`;
  return JSON.parse(await guest.run(`node --input-type=module <<'END'\n${script}\nEND`));
}

/** Waits for a line of the daemon's log that has `text`, and gives all its events so far. */
async function eventsAfter(text) {
  const journal = 'journalctl --boot --unit mailweir --all';
  await waitUntil(`${journal} --output cat | grep -F '${text}'`);
  const entries = await guest.run(`${journal} --output json --output-fields MESSAGE,PRIORITY`);
  return entries
    .split('\n')
    .map((line) => JSON.parse(line))
    .filter(({ MESSAGE }) => MESSAGE.startsWith('{'))
    .map(({ MESSAGE, PRIORITY }) => ({ ...JSON.parse(MESSAGE), syslog: Number(PRIORITY) }));
}

beforeAll(async () => {
  const steps = snippets('operation.md', 'Installing as a service', 'sh');
  expect(steps.split('\n')[0]).toBe(STEP_TAKEN_BY_HOST);
  await guest.boot();
  await guest.run(steps.slice(STEP_TAKEN_BY_HOST.length));
});

afterAll(() => guest.destroy());

describe('under systemd', () => {
  test('the install steps leave a service that is ready', async () => {
    expect(await property('SubState')).toBe('running');
    expect(await send('first')).toBe(250);
    expect(await guest.run(`${MAILWEIR} message list --json`)).toContain('"subject":"first"');
    console.log(await guest.run('systemctl --version | sed -n 1p; uname -sr; node --version'));
  });

  test('it delivers to a Maildir, and listens by the time that a start returns', async () => {
    await guest.run(snippets('deployment.md', 'Mailboxes', 'sh'));
    await guest.run('install -d -o mailweir -g mailweir /var/spool/support');
    await append('/etc/mailweir/mailweir.yaml', CONFIGURATION);
    await append('/etc/mailweir/filters/40-forward.yaml', FILTERS);
    await guest.run('systemctl restart mailweir; : < /dev/tcp/127.0.0.1/9424');

    expect(await send('delivered')).toBe(250);
    expect(await wholeMessagesIn('/var/vmail/example.org/desk')).toEqual(['delivered']);
  });

  test('the daemon has no privileges, and its system calls are filtered', async () => {
    const status = await guest.run(`cat /proc/${await property('MainPID')}/status`);
    expect(status).toContain(`Uid:\t${await guest.run('id -u mailweir')}\t`);
    expect(status).toMatch(/^CapBnd:\t0+$/m);
    expect(status).toMatch(/^NoNewPrivs:\t1$/m);
    expect(status).toMatch(/^Seccomp:\t2$/m);
    console.log(await guest.run('systemd-analyze security mailweir | tail -1'));
  });

  test('the sandbox refuses a write to a directory that the user owns, until it is allowed', async () => {
    expect(await send('refused', 'support@example.org')).toBe(451);
    const deferred = (await eventsAfter('"defer"')).find(({ outcome }) => outcome === 'defer');
    expect(deferred.error).toMatch(/EROFS|read-only/i);

    await editService('allow', snippets('operation.md', 'Installing as a service', 'ini'));
    await guest.run('systemctl restart mailweir');
    expect(await send('allowed', 'support@example.org')).toBe(250);
    expect(await wholeMessagesIn('/var/spool/support')).toEqual(['allowed']);
  });

  test('a release reaches a next hop on a unix socket, from within the sandbox', async () => {
    await guest.run('mkdir -p /run/dovecot/filters');
    await append('/run/dovecot/hop.yaml', NEXT_HOP);
    await guest.run('systemd-run --unit hop mailweir serve --config /run/dovecot/hop.yaml');
    await waitUntil('test -S /run/dovecot/lmtp');
    expect(await send('held', 'relayed@example.org')).toBe(250);
    const { number } = JSON.parse(await guest.run(`${MAILWEIR} message list --status held --json`));
    await guest.run(`${MAILWEIR} message release ${number}`);
    await eventsAfter('"outcome":"sent"');
    expect(await wholeMessagesIn('/run/dovecot/mail')).toEqual(['held']);
    await guest.run('systemctl stop hop');
  });

  test('systemctl reload reloads the filters in the same process', async () => {
    const pid = await property('MainPID');
    await guest.run('systemctl reload mailweir');
    expect(await eventsAfter('SIGHUP')).toContainEqual(
      expect.objectContaining({ event: 'reloaded', cause: 'SIGHUP' }),
    );
    expect(await send('reloaded')).toBe(250);
    expect(await property('MainPID')).toBe(pid);
  });

  test('it is restarted after a SIGKILL', async () => {
    const pid = await property('MainPID');
    await guest.run(`kill -KILL ${pid}`);
    await waitUntil(`! ${hasProperty('MainPID', pid)}`);
    await waitUntil(`! ${hasProperty('ActiveState', "'.*activating'")}`);
    expect(await property('NRestarts')).toBe('1');
    expect(await send('restarted')).toBe(250);
  });

  test('the API works in the sandbox, and saves a filter once that is allowed', async () => {
    await guest.run(
      `sed -i 's/port: 9424/&, admin_token: ${ADMIN_TOKEN}/' /etc/mailweir/mailweir.yaml`,
    );
    await guest.run('systemctl restart mailweir');
    // `where` takes a process for long work, whose priority the unit does not let us lower.
    const [, { messages }] = await api('/messages?where=true&limit=1');
    expect(messages).toMatchObject([{ subject: 'restarted' }]);
    const [, { access }] = await api('/filters');
    expect(access).toMatchObject({ writable: false, reason: expect.stringContaining('read-only') });
    const draft = {
      scope: { kind: 'new', file: '50-web.yaml' },
      text: 'filters:\n  - { name: by web, when: subject is "web", actions: [tag: web] }\n',
    };
    expect(await api('/draft/save', draft)).toMatchObject([403, { kind: 'read-only' }]);

    await editService('filters', snippets('web.md', 'Allowing edits under systemd', 'ini'));
    await guest.run('systemctl restart mailweir');
    expect(await api('/draft/save', draft)).toMatchObject([200, { valid: true }]);
    expect(await guest.run('cat /etc/mailweir/filters/50-web.yaml')).toContain('by web');
  });

  test('systemctl stop leaves it stopped, and not failed', async () => {
    await guest.run('systemctl stop mailweir');
    expect(await property('ActiveState')).toBe('inactive');
  });

  test('with socket activation, a client starts it, and waits during a restart', async () => {
    await guest.run(snippets('operation.md', 'Socket activation', 'sh'));
    expect(await property('MainPID')).toBe('0');
    expect(await send('activating')).toBe(250);

    // This holds the restart between the old process and the new one, until the client has connected.
    const gate = `until grep -qs connected /run/client; do sleep 1; done`;
    await editService('gate', `[Service]\nExecStartPre=/bin/sh -c '${gate}'`);
    await guest.run('systemctl restart --no-block mailweir');
    await waitUntil(hasProperty('SubState', 'start-pre'));
    expect(await property('MainPID')).toBe('0');
    expect(await guest.run(`${MAIL} send waiting desk@example.org | tee /run/client`)).toBe(
      'connected\n250',
    );
    expect(await wholeMessagesIn(PLACES.maildir)).toContain('waiting');
  });

  test("the journal has each event at its level's priority", async () => {
    expect(await send('forward')).toBe(250);
    const events = await eventsAfter('"kind":"redirect"');
    expect(new Set(events.map(({ level, syslog }) => `${level} ${syslog}`))).toEqual(
      new Set(['error 3', 'warning 4', 'notice 5', 'info 6']),
    );
  });
});

describe('when the power is cut', () => {
  /** Cuts it under load, boots again, and gives the names of the messages that got a 250. */
  async function cutUnderLoad(prefix) {
    const acknowledged = await guest.cutPowerDuring(`${MAIL} load ${prefix}`, randomInt(50, 150));
    await guest.boot();
    // The service starts by itself. Wait until it is ready or has failed.
    await waitUntil(`! ${hasProperty('ActiveState', 'inactive')}`);
    await waitUntil(`! ${hasProperty('SubState', 'start')}`);
    return acknowledged;
  }

  /** The names that the `store` and the `maildir` lack, or hold only a part of. */
  async function missingOf(acknowledged) {
    // The export fails if the store is damaged. What it did not export is then missing.
    const { status, lines } = await guest.attempt(`
      rm -rf /run/export; install -d -o mailweir /run/export
      ${MAILWEIR} message export --original --maildir /run/export/mail`);
    if (status !== 0) console.error(lines.join('\n'));
    const missingFrom = async (path) => {
      const present = new Set(await wholeMessagesIn(path));
      return acknowledged.filter((name) => !present.has(name));
    };
    const store = await missingFrom('/run/export');
    const maildir = await missingFrom(PLACES.maildir);
    console.log(
      `Of ${acknowledged.length} acknowledged messages, ` +
        `the store lacks ${store.length} and the Maildirs lack ${maildir.length}.`,
    );
    return { store, maildir };
  }

  // The installation itself must be on the disk.
  beforeAll(() => guest.run('sync'));

  test(`${CUTS} cuts under load lose no acknowledged message`, async () => {
    const acknowledged = [];
    for (let cut = 1; cut <= CUTS; cut++) {
      acknowledged.push(...(await cutUnderLoad(`cut${cut}`)));
      expect(await property('SubState'), `the service after cut ${cut}`).toBe('running');
    }
    // No message is sent twice, so one that any cut lost is still missing.
    expect(await missingOf(acknowledged)).toEqual({ store: [], maildir: [] });
    await guest.run(`${MAILWEIR} db check`);
  });

  test('the socket unit, once enabled, holds the ports after a boot', async () => {
    expect(await guest.run('systemctl is-active mailweir.socket mailweir')).toBe('active\nactive');
  });

  // The store comes last, because a cut without its syncs may damage it for good.
  test.each([
    ['maildir', 'store'],
    ['store', 'maildir'],
  ])('without its syncs the %s loses mail, and the %s does not', async (unsynced, synced) => {
    const environment = `LD_PRELOAD=/opt/test/skip-syncs.so SKIP_SYNCS_IN=${PLACES[unsynced]}`;
    let missing;
    // The kernel also writes by itself, and may have done so just before the cut.
    for (let cut = 1; cut <= 3 && !missing?.[unsynced].length; cut++) {
      await editService('skip-syncs', `[Service]\nEnvironment=${environment}`);
      await guest.run('systemctl restart mailweir; sync');
      missing = await missingOf(await cutUnderLoad(`${unsynced}${cut}`));
      expect(missing[synced]).toEqual([]);
    }
    expect(missing[unsynced]).not.toEqual([]);
  });
});
