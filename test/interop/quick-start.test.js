/** docs/quick-start.md from top to bottom, on a host whose Postfix already delivers to Dovecot. */
import { exec } from 'node:child_process';
import { cpSync, existsSync } from 'node:fs';
import { promisify } from 'node:util';
import { expect, test, vi } from 'vitest';
import { eventually, Installation } from '../support/installation.js';
import { mail } from '../support/mail.js';
import { sectionsOf } from '../support/manual.js';
import { startDovecot } from './support/dovecot.js';
import { Host, run, SYSTEM_ENV } from './support/host.js';
import { PATIENCE, startPostfix, submit } from './support/postfix.js';
import { publicCommand } from './support/public-copy.js';

const DESK = 'desk@example.org';
const [INSTALL, CONNECT, FILTER, SWITCH, CHECK, BACK_OUT] = sectionsOf('quick-start.md').values();

vi.setConfig({ testTimeout: 4 * PATIENCE, hookTimeout: 2 * PATIENCE });
const command = publicCommand();

/** The host before the first step. Gives functions that read the servers' logs. */
async function startMailHost(host, plugins) {
  run('chown', 'mail:', host.vmail);
  const dovecotLog = await startDovecot(
    host,
    `protocols = $protocols lmtp
mail_home = ${host.vmail}/%n
mail_location = maildir:~/Maildir
mail_uid = mail
mail_gid = mail
first_valid_uid = 1
protocol lmtp {
  mail_plugins = ${plugins}
}
!include_try conf.d/*.conf
`,
    [DESK],
  );
  const postfixLog = await startPostfix(host, {
    main: `virtual_mailbox_domains = example.org
virtual_mailbox_maps = inline:{ ${DESK}=yes }
virtual_transport = lmtp:unix:${host.files.path('dovecot/run/lmtp')}`,
    master: 'showq  unix  n  -  n  -  -  showq\n',
  });
  return { dovecotLog, postfixLog };
}

/** Runs the page's commands against this host's servers. The test starts and stops Mailweir itself. */
function shellOf(host) {
  const [postfix, dovecot] = ['postfix/etc', 'dovecot/dovecot.conf'].map((name) =>
    host.files.path(name),
  );
  const standIns = `
    export MAIL_CONFIG=${postfix} MAILWEIR_CONFIG=${host.site.path('mailweir.yaml')}
    sudo() { shift 3; setpriv --reuid=nobody --regid=nogroup --clear-groups ${command.join(' ')} "$@"; }
    doveadm() { command doveadm -c ${dovecot} "$@"; }
    systemctl() {
      case "$*" in
        'reload dovecot') doveadm reload ;;
        'reload postfix') postfix reload ;;
        'restart mailweir' | 'disable --now mailweir') ;;
        *) exit 1 ;;
      esac
    }
  `;
  return async ({ text }) => {
    const script = standIns + host.adapted(text).replaceAll('/etc/postfix', postfix);
    const { stdout } = await promisify(exec)(`set -e\n${script}`, { env: SYSTEM_ENV, cwd: '/' });
    return stdout;
  };
}

test('it installs the service by the steps that the virtual machine runs', () => {
  expect(INSTALL).toEqual([sectionsOf('operation.md').get('Installing as a service')[0]]);
});

test.each([
  ['without Sieve', ''],
  ['with Sieve', 'sieve'],
])('a host %s gets its first filter, and backs out with mail in the queue', async (_, plugins) => {
  const host = await Host.create(command);
  const { dovecotLog, postfixLog } = await startMailHost(host, plugins);
  const [configuration, dovecotFile, connect] = CONNECT;
  const site = new Installation();
  cpSync('filters', site.path('filters'), { recursive: true });
  host.installSite(site, configuration.text);
  const shell = shellOf(host);
  const subjectsIn = async (folder) => {
    const text = `doveadm fetch -u ${DESK} hdr.subject mailbox ${folder}`;
    return (await shell({ text })).match(/(?<=^hdr\.subject: ).*/gm);
  };
  const expectIn = (folder, subjects) =>
    eventually(async () => expect(await subjectsIn(folder)).toEqual(subjects), PATIENCE);
  const socket = host.files.path('dovecot/run/mailweir');

  host.files.write('dovecot/conf.d/99-mailweir.conf', host.adapted(dovecotFile.text));
  await shell(connect);
  await eventually(() => expect(existsSync(socket)).toBe(true));
  const daemon = await site.serve();
  expect((await shell(FILTER[0])).match(/^\w{32} \d+$/gm)).toHaveLength(1);
  // A person takes longer over the next step than the daemon does over the new filter.
  await eventually(() => expect(daemon.events('reloaded').at(-1)).toMatchObject({ filters: 1 }));

  await shell(SWITCH[0]);
  await eventually(() => expect(postfixLog()).toMatch(/reload -- version/));
  await shell(CHECK[0]);
  await expectIn('Invoices', ['First invoice', 'Second invoice']);
  await eventually(() => expect(daemon.events('message')).toHaveLength(1));
  expect(await shell(CHECK[1])).toMatch(/Second invoice[^]*First invoice[^]*✓ invoices: matched/);
  await submit(host, mail({ Subject: 'Forged', 'X-Mailweir-Folder': 'Invoices' }));
  await expectIn('INBOX', ['Forged']);
  expect(dovecotLog()).not.toMatch(/Error|Fatal/);

  await daemon.stop();
  await submit(host, mail({ Subject: 'Queued invoice' }));
  await eventually(async () =>
    expect(await shell({ text: 'postqueue -p' })).toContain('Connection refused'),
  );
  await shell(BACK_OUT[0]);
  await expectIn('INBOX', ['Forged', 'Queued invoice']);
  await expectIn('Invoices', ['First invoice', 'Second invoice']);
  expect(postfixLog()).not.toContain('status=bounced');
});
