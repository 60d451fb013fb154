/** A mail host in a directory of its own, set up from the snippets of docs/deployment.md. */
import { execFileSync, spawn } from 'node:child_process';
import { once } from 'node:events';
import { chmodSync, existsSync, readFileSync } from 'node:fs';
import { fileURLToPath } from 'node:url';
import { expect, onTestFinished } from 'vitest';
import { eventually, Installation } from '../../support/installation.js';
import { blockOf } from '../../support/manual.js';
import { reservePorts } from '../../support/ports.js';

const PACKAGE = fileURLToPath(new URL('../../..', import.meta.url));
const PORTS = ['smtp', 'imap', '2400', '2424', '10024', '10026', '10027', '8891', '11340'];
/** They stand in for the service's account. Debian has them, so the tests add none. */
const [USER, GROUP] = ['nobody', 'nogroup'];
/** Stands in for Dovecot's own account. */
const VMAIL = 'mail';

export const [MAIN, MASTER] = ['/etc/postfix/main.cf', '/etc/postfix/master.cf'];
export const DOVECOT = '/etc/dovecot/local.conf';

export const SYSTEM_ENV = { PATH: '/usr/sbin:/usr/bin:/sbin:/bin' };
export const run = (program, ...args) =>
  execFileSync(program, args, { env: SYSTEM_ENV, encoding: 'utf8' });

export class Host {
  /** `command` is how other users than root can run Mailweir. */
  static async create(command) {
    expect(process.getuid(), 'Postfix and Dovecot must be started as root').toBe(0);
    const ports = await reservePorts(PORTS.length);
    return new Host(command, Object.fromEntries(PORTS.map((name, i) => [name, ports[i]])));
  }

  constructor(command, ports) {
    this.command = command;
    this.ports = ports;
    this.files = new Installation();
    chmodSync(this.files.directory, 0o755);
    this.vmail = this.files.path('mailboxes');
    run('sh', '-ec', this.snippet('Mailboxes', 'The mail directory'));
  }

  /** The block under a heading that starts with this comment, with our paths, ports and accounts. */
  snippet(heading, title, site = this.site) {
    return this.adapted(blockOf('deployment.md', heading, title), site);
  }

  adapted(text, site = this.site) {
    const places = {
      '/var/vmail': this.vmail,
      '/var/lib/mailweir': site?.path('state'),
      '/etc/mailweir': site?.directory,
      '/usr/local/bin/mailweir': this.command.join(' '),
      '-o mailweir -g mailweir': `-o ${USER} -g ${GROUP}`,
      'user=mailweir': `user=${USER}`,
      'mail_uid = mailweir': `mail_uid = ${USER}`,
      'mail_gid = mailweir': `mail_gid = ${GROUP}`,
      'user = mailweir': `user = ${USER}`,
      '$(npm root --global)/mailweir/': PACKAGE,
      '/run/dovecot': this.files.path('dovecot/run'),
      '/etc/dovecot': this.files.path('dovecot'),
      'sievec ': `sievec -c ${this.files.path('dovecot/dovecot.conf')} `,
      'useradd --system --user-group vmail': '',
      ' vmail': ` ${VMAIL}`,
      'first_valid_uid = 100': 'first_valid_uid = 1',
      '127.0.0.1:25': `127.0.0.1:${this.ports.smtp}`,
      '192.0.2.': '127.0.0.',
      ...Object.fromEntries(Object.entries(this.ports).filter(([name]) => Number(name))),
    };
    const patterns = Object.keys(places).map((place) => place.replace(/[$().]/g, '\\$&'));
    return text.replace(new RegExp(patterns.join('|'), 'g'), (found) => places[found]);
  }

  install(heading, filters, edit) {
    const configuration = blockOf('deployment.md', heading, '/etc/mailweir/mailweir.yaml');
    return this.installSite(new Installation({ filters }), configuration, edit);
  }

  /** The site's `serve()` then runs as the service does, without privileges. */
  installSite(site, configuration, edit = (text) => text) {
    this.site = site;
    site.write('mailweir.yaml', edit(this.adapted(configuration)));
    run('chown', '-R', USER, site.directory);
    const [, umask] = /UMask=(\d+)/.exec(readFileSync('systemd/mailweir.service', 'utf8'));
    const user = `--reuid=${USER} --regid=${GROUP} --clear-groups`;
    const script = `umask ${umask}; shift 2; exec setpriv ${user} ${this.command.join(' ')} "$@"`;
    const serve = site.serve.bind(site);
    site.serve = () => serve({ wrapper: ['sh', '-c', script, 'sh'] });
    return site;
  }

  /** Runs a server until the test ends, and prints its log if the test failed. */
  async supervise(program, args, log, readyLine) {
    const server = spawn(program, args, {
      env: SYSTEM_ENV,
      detached: true,
      stdio: ['ignore', 2, 2],
    });
    const closed = once(server, 'close');
    const readLog = () => readFileSync(log, 'utf8');
    onTestFinished(async ({ task }) => {
      server.kill();
      await closed;
      killGroup(server.pid);
      if (task.result.state === 'fail' && existsSync(log)) console.error(readLog().slice(-8000));
    });
    await eventually(() => expect(readLog()).toMatch(readyLine));
    return readLog;
  }
}

/** Children may outlive their master, whose process group they are in. */
function killGroup(leader) {
  try {
    process.kill(-leader, 'SIGKILL');
  } catch (error) {
    if (error.code !== 'ESRCH') throw error;
  }
}
