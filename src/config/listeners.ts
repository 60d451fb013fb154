/** The keys for what the daemon listens on. */
import { isIP } from 'node:net';
import { z } from 'zod';
import { mapping } from '../source/validate.js';
import { countGiven, type PathSchema, port, text } from './values.js';

export const SAME_TOKENS = 'must differ from http.token, which the receivers of webhooks hold';

function isNetwork(written: string): boolean {
  const [, address = '', length = '0'] = /^([^/]+)(?:\/(\d+))?$/.exec(written) ?? [];
  return isIP(address) !== 0 && Number(length) <= (isIP(address) === 4 ? 32 : 128);
}

const network = z.string().refine(isNetwork, 'must hold addresses or blocks such as 192.0.2.0/24');

export function listenerKeys(path: PathSchema) {
  const listener = mapping({
    protocol: z.enum(['smtp', 'lmtp', 'milter']),
    host: text.default('127.0.0.1'),
    port: port.optional(),
    path: path.optional(),
    mode: z
      .preprocess(String, z.string().regex(/^0?[0-7]{3}$/, 'must be octal, such as "660"'))
      .default('660'),
    direction: z.enum(['in', 'out']).default('in'),
    allow: z.array(network).optional(),
    xforward: z.array(network).optional(),
    tls: mapping({ key: path, cert: path }).optional(),
  })
    .refine((entry) => countGiven(entry.port, entry.path) === 1, 'needs either a port or a path')
    .refine(
      (entry) => entry.protocol !== 'milter' || countGiven(entry.tls, entry.xforward) === 0,
      'is a milter, which has neither tls nor xforward',
    );

  const http = mapping({
    host: text.default('127.0.0.1'),
    port,
    token: text.optional(),
    token_file: path.optional(),
    admin_token: text.optional(),
    admin_token_file: path.optional(),
  })
    .refine(
      (entry) => countGiven(entry.token, entry.token_file) < 2,
      'takes token or token_file, not both',
    )
    .refine(
      (entry) => countGiven(entry.admin_token, entry.admin_token_file) < 2,
      'takes admin_token or admin_token_file, not both',
    )
    .refine((entry) => entry.token === undefined || entry.token !== entry.admin_token, {
      path: ['admin_token'],
      error: SAME_TOKENS,
    });

  return { listen: z.array(listener).default([]), http: http.optional() };
}
