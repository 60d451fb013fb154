/** Opens the configured SMTP and LMTP listeners. */
import { once } from 'node:events';
import { chmodSync, lstatSync, readFileSync, rmSync } from 'node:fs';
import { type AddressInfo, connect, isIPv6, type Server } from 'node:net';
import type { Config, ListenerConfig } from '../config/schema.js';
import type { ByteBudget } from '../intake/byte-budget.js';
import type { Receiver, ReportTrouble } from '../intake/receiver.js';
import { SmtpIntake } from '../intake/smtp.js';

export function createListener(
  { tls, ...listener }: ListenerConfig,
  { limits }: Config,
  budget: ByteBudget,
  receiver: Receiver,
  report: ReportTrouble,
): SmtpIntake {
  const settings = {
    ...listener,
    tls: tls && { key: readFileSync(tls.key), cert: readFileSync(tls.cert) },
    messageSize: limits.message_size,
    recipients: limits.recipients,
    connections: limits.connections,
    idleTime: limits.idle_time,
    dataTime: limits.data_time,
    budget,
  };
  return new SmtpIntake(settings, receiver, report);
}

/** Gives the address that was bound, as `host:port` or a path. */
export async function bind(
  server: Server,
  { host, port, path, mode }: ListenerConfig,
): Promise<string> {
  if (path !== undefined) await removeStaleSocket(path);
  await once(server.listen(path === undefined ? { host, port } : { path }), 'listening');
  if (path !== undefined) {
    chmodSync(path, parseInt(mode, 8));
    return path;
  }
  const bound = server.address() as AddressInfo;
  return `${isIPv6(bound.address) ? `[${bound.address}]` : bound.address}:${bound.port}`;
}

/** A socket that still answers is somebody's, and binding to it then fails as it should. */
async function removeStaleSocket(path: string): Promise<void> {
  if (!lstatSync(path, { throwIfNoEntry: false })?.isSocket()) return;
  const probe = connect(path);
  await once(probe, 'connect').catch(() => rmSync(path));
  probe.destroy();
}
