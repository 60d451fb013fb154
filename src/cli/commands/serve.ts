import type { Command } from 'commander';
import type { Config } from '../../config/schema.js';
import type { Daemon } from '../../daemon/daemon.js';
import { runDaemon } from '../../daemon/lifecycle.js';
import { ownCommand } from '../../system/own-command.js';
import { describe } from '../options/common.js';
import { counted, formatCount } from '../terminal/format.js';
import { configOf } from '../installation.js';
import { inertLine } from '../terminal/output.js';

export function define(command: Command): void {
  describe(command, 'run the daemon', 'serve --config /etc/mailweir/mailweir.yaml')
    .option(
      '--login-link <file>',
      'serve the page on loopback, with a token that is made once and kept in this file, and print a link that logs in',
    )
    .action(async ({ loginLink }: { loginLink?: string }) => {
      const written = configOf(command);
      const trial =
        loginLink === undefined
          ? undefined
          : await (await import('../options/login-link.js')).withLoginLink(written, loginLink);
      const config = trial?.config ?? written;
      // Unlike another command, the daemon outlives a reader of its output.
      process.stdout.removeAllListeners('error').on('error', () => undefined);
      await runDaemon(config, ({ ready }) => {
        // Under systemd the log has said it all.
        if (process.env.NOTIFY_SOCKET) return;
        const http = ready.listening.find(({ protocol }) => protocol === 'http');
        const page = trial && http ? ['', ...trial.describe(http.address)] : [];
        const lines = [...summaryOf(ready), ...page, ...firstSteps(ready, config)];
        process.stdout.write(lines.map((line) => `${inertLine(line)}\n`).join(''));
      });
    });
}

function summaryOf({ revision, filters, unavailable, listening }: Daemon['ready']): string[] {
  const remark = `; ${formatCount(unavailable)} unavailable ("${ownCommand('filter check')}" says why)`;
  return [
    revision === 0
      ? 'No filters run yet, so mail is deferred. The log says why.'
      : `Running revision ${revision}: ${counted(filters, 'filter')}${unavailable > 0 ? remark : ''}.`,
    ...listening.map(
      ({ protocol, address }) => `Listening for ${protocol.toUpperCase()} on ${address}`,
    ),
  ];
}

function firstSteps({ listening }: Daemon['ready'], config: Config): string[] {
  const index = config.listen.findIndex(
    ({ protocol, direction, path }) => protocol === 'smtp' && direction === 'in' && !path,
  );
  const address = listening[index]?.address;
  if (address === undefined) return [];
  const recipient = (Object.keys(config.identities ?? {})[0] ?? '@example.org').replace(
    /^@/,
    'you@',
  );
  const message = `From: me@example.net\\r\\nTo: ${recipient}\\r\\nSubject: Hello\\r\\n\\r\\nA first message.\\r\\n`;
  const program =
    process.env.npm_package_name === 'mailweir' ? 'node dist/cli/main.js' : 'mailweir';
  return [
    '',
    'Send a first message, and see what became of it:',
    `  printf '${message}' |`,
    `    curl -sS smtp://${address} --mail-from me@example.net --mail-rcpt ${recipient} -T -`,
    `  ${ownCommand('message list', program)}`,
    '',
  ];
}
