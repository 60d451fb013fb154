/** What systemd gives a service, and what it wants to be told. */
import { execFile } from 'node:child_process';
import { fstatSync, readFileSync } from 'node:fs';
import { type AddressInfo, createServer, type Server } from 'node:net';
import { promisify } from 'node:util';

const FIRST_DESCRIPTOR = 3;

/** A listening socket, and what to give to `Server.listen` to take it over. */
export type PassedSocket = { readonly handle: Server | { fd: number } } & (
  | { readonly path: string; readonly port?: never; readonly host?: never }
  | { readonly port: number; readonly host: string; readonly path?: never }
);

/** sd_listen_fds(3). Take them over in this turn of the event loop, or a waiting client is lost. */
export function passedSockets(): PassedSocket[] {
  const { LISTEN_PID, LISTEN_FDS } = process.env;
  if (Number(LISTEN_PID) !== process.pid) return [];
  return Array.from({ length: Number(LISTEN_FDS) }, (_, index) => {
    const fd = FIRST_DESCRIPTOR + index;
    const path = unixPathOf(fd);
    if (path !== undefined) return { path, handle: { fd } };
    // Node tells the address of a socket only once it listens on it.
    const handle = createServer()
      .on('error', () => undefined)
      .listen({ fd })
      .unref();
    const bound = handle.address() as AddressInfo | null;
    if (!bound) throw new Error(`descriptor ${fd} from systemd is not a listening stream socket`);
    return { host: bound.address, port: bound.port, handle };
  });
}

/** Node has no getsockname for a unix socket. */
function unixPathOf(fd: number): string | undefined {
  const line = new RegExp(`^(?:\\S+ +){6}${fstatSync(fd).ino} (.+)$`, 'm');
  return line.exec(readFileSync('/proc/net/unix', 'utf8'))?.[1];
}

/** sd_notify(3), through systemd's own program, since Node has no unix datagram sockets. */
export async function notifyReady(): Promise<void> {
  if (process.env.NOTIFY_SOCKET) await promisify(execFile)('systemd-notify', ['--ready']);
}
