/** The keys for where mail and events go. */
import { z } from 'zod';
import { mapping } from '../source/validate.js';
import { countGiven, oneOrMore, type PathSchema, text } from './values.js';

const url = (schemes: RegExp, example: string) =>
  z
    .string()
    .refine(
      (given) => schemes.test(given) && URL.canParse(given),
      `must be a URL such as ${example}`,
    );
const nextHop = url(/^(smtp|lmtp):\/\/./, 'smtp://127.0.0.1:10026');

export function deliverSchema(path: PathSchema) {
  return mapping({ maildir: path.optional(), relay: nextHop.optional() }).refine(
    ({ maildir, relay }) => countGiven(maildir, relay) === 1,
    'needs either maildir or relay',
  );
}

export function destinationKeys(path: PathSchema) {
  const webhook = mapping({
    url: url(/^https?:\/\/./, 'https://siem.example.org/in'),
    secret: oneOrMore(text).optional(),
    secret_file: path.optional(),
    headers: z.record(z.string(), z.string()).default({}),
  }).refine(
    (entry) => countGiven(entry.secret, entry.secret_file) < 2,
    'takes secret or secret_file, not both',
  );

  return {
    deliver: deliverSchema(path).optional(),
    smarthost: nextHop.optional(),
    webhooks: z.record(z.string(), webhook).default({}),
  };
}
