/** Every key of the configuration file, with its default. docs/configuration.md describes each. */
import { isIP } from 'node:net';
import { resolve } from 'node:path';
import { z } from 'zod';
import { mapping } from '../source/validate.js';
import { duration, size } from './quantities.js';

const text = z.string().min(1);
const port = z.int().min(0).max(65535);
const count = z.int().min(1);
const oneOrMore = <T>(item: z.ZodType<T>) =>
  z.preprocess((given): unknown => (Array.isArray(given) ? given : [given]), z.array(item));
const domains = z.array(text.toLowerCase()).default([]);

function isTimezone(name: string): boolean {
  try {
    return Boolean(new Intl.DateTimeFormat('en', { timeZone: name }));
  } catch {
    return false;
  }
}

function isNetwork(written: string): boolean {
  const [, address = '', length = '0'] = /^([^/]+)(?:\/(\d+))?$/.exec(written) ?? [];
  return isIP(address) !== 0 && Number(length) <= (isIP(address) === 4 ? 32 : 128);
}

const network = z.string().refine(isNetwork, 'must hold addresses or blocks such as 192.0.2.0/24');
const url = (schemes: RegExp, example: string) =>
  z.string().refine((given) => schemes.test(given) && URL.canParse(given), `must be a URL such as ${example}`);
const nextHop = url(/^(smtp|lmtp):\/\/./, 'smtp://127.0.0.1:10026');

const given = (...values: unknown[]) => values.filter((value) => value !== undefined).length;

/** Paths come out absolute, resolved against the directory of the file. */
export function configSchema(directory: string) {
  const path = text.transform((written) => resolve(directory, written));

  const listener = mapping({
    protocol: z.enum(['smtp', 'lmtp']),
    host: text.default('127.0.0.1'),
    port: port.optional(),
    path: path.optional(),
    mode: z.preprocess(String, z.string().regex(/^0?[0-7]{3}$/, 'must be octal, such as "660"')).default('660'),
    direction: z.enum(['in', 'out']).default('in'),
    allow: z.array(network).optional(),
    xforward: z.array(network).optional(),
    tls: mapping({ key: path, cert: path }).optional(),
  }).refine((entry) => given(entry.port, entry.path) === 1, 'needs either a port or a path');

  const deliver = mapping({ maildir: path.optional(), relay: nextHop.optional() }).refine(
    ({ maildir, relay }) => given(maildir, relay) === 1,
    'needs either maildir or relay',
  );

  const identity = mapping({
    spool_maildir: oneOrMore(path).default([]),
    mailfiles_directory: path.optional(),
    spool_mailbox: path.optional(),
    tags_incoming: oneOrMore(text).default([]),
    deliver: deliver.optional(),
  });

  const webhook = mapping({
    url: url(/^https?:\/\/./, 'https://siem.example.org/in'),
    secret: oneOrMore(text).optional(),
    secret_file: path.optional(),
    headers: z.record(z.string(), z.string()).default({}),
  }).refine((entry) => given(entry.secret, entry.secret_file) < 2, 'takes secret or secret_file, not both');

  const http = mapping({
    host: text.default('127.0.0.1'),
    port,
    token: text.optional(),
    token_file: path.optional(),
  }).refine((entry) => given(entry.token, entry.token_file) < 2, 'takes token or token_file, not both');

  const identityName = z
    .string()
    .toLowerCase()
    .regex(/^[^\s@]*@[^\s@]+$/, 'must be an address or @domain');

  return mapping({
    database: path,
    filters: path,
    timezone: text.refine(isTimezone, 'must be a zone such as Europe/Paris').optional(),
    listen: z.array(listener).default([]),
    identities: z.record(identityName, z.preprocess((entry) => entry ?? {}, identity)).optional(),
    deliver: deliver.optional(),
    smarthost: nextHop.optional(),
    webhooks: z.record(z.string(), webhook).default({}),
    http: http.optional(),
    org_domains: domains,
    trusted_authserv_ids: domains,
    lists: path.optional(),
    limits: mapping({
      message_size: size.prefault('50M'),
      recipients: count.default(1000),
      connections: count.default(200),
      bytes_in_flight: size.prefault('256M'),
      filter_time: duration.prefault('30s'),
      idle_time: duration.prefault('5m'),
      data_time: duration.prefault('10m'),
    }).prefault({}),
    retention: mapping({ trash: duration.prefault('30d'), mail: duration.optional() }).prefault({}),
  });
}

export type Config = z.output<ReturnType<typeof configSchema>> & {
  /** The file that it was read from. */
  readonly file: string;
};
export type ListenerConfig = Config['listen'][number];
export type IdentityConfig = NonNullable<Config['identities']>[string];
