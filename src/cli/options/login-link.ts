/** `serve --login-link`, which `npm start` uses: the page without a line of configuration. */
import { randomBytes } from 'node:crypto';
import { once } from 'node:events';
import { chmodSync, existsSync, mkdirSync, writeFileSync } from 'node:fs';
import { createServer } from 'node:net';
import { dirname, resolve } from 'node:path';
import type { Config } from '../../config/schema.js';
import { readSecrets } from '../../config/secrets.js';

const LOOPBACK = '127.0.0.1';
const USUAL_PORT = 2580;

export interface LoginLink {
  readonly config: Config;
  /** The lines to print, given the address of the HTTP server. */
  describe(address: string): string[];
}

/** A configuration with an admin token of its own, or one that other hosts can reach, stays as it is. */
export async function withLoginLink(config: Config, file: string): Promise<LoginLink> {
  const http = config.http ?? { host: LOOPBACK, port: await freePort() };
  if ((http.admin_token ?? http.admin_token_file) !== undefined) {
    return { config, describe: (at) => [`Log in with your admin token at http://${at}/`] };
  }
  if (!/^(127(\.\d+){3}|::1|localhost)$/.test(http.host)) {
    const remark =
      'The page is off, since http.host is not loopback. To serve it, set http.admin_token.';
    return { config, describe: () => [remark] };
  }
  const path = resolve(file);
  const token = keptToken(path);
  return {
    config: { ...config, http: { ...http, admin_token_file: path } },
    describe: (at) =>
      isOutputLogged()
        ? [`Log in with the token in ${path} at http://${at}/`]
        : // A browser sends the fragment to no server, so it is in no log.
          ['Open the page:', `  http://${at}/#token=${encodeURIComponent(token)}`],
  };
}

function keptToken(path: string): string {
  if (!existsSync(path)) {
    mkdirSync(dirname(path), { recursive: true, mode: 0o700 });
    writeFileSync(path, `${randomBytes(32).toString('hex')}\n`, { flag: 'wx', mode: 0o600 });
  }
  const [token = ''] = readSecrets(undefined, path);
  chmodSync(path, 0o600);
  return token;
}

/** A desktop session hands systemd's variables down to its terminals. */
function isOutputLogged(): boolean {
  const { JOURNAL_STREAM, INVOCATION_ID } = process.env;
  return Boolean(JOURNAL_STREAM || INVOCATION_ID) && !process.stdout.isTTY;
}

/** Nobody has asked for this port, so another program's use of it must not keep mail out. */
async function freePort(): Promise<number> {
  const probe = createServer().listen(USUAL_PORT, LOOPBACK);
  try {
    await once(probe, 'listening');
  } catch {
    return 0;
  }
  await once(probe.close(), 'close');
  return USUAL_PORT;
}
