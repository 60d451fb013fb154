/** Reads a request's path, query and body into the input that its route declares. */
import type { IncomingMessage } from 'node:http';
import type { HonoRequest } from 'hono';
import { z } from 'zod';
import { hasBody, type Route } from '../contract/route.js';
import { Refusal } from '../reply.js';

/** In bytes. Only a draft is long, and its original comes with it. */
const LARGEST_DRAFT = 4 * 1024 * 1024;
const LARGEST_BODY = 64 * 1024;
const MOST_FAULTS_NAMED = 5;
const BOOLEANS = new Map([
  ['', true],
  ['true', true],
  ['1', true],
  ['false', false],
  ['0', false],
]);

const badRequest = (error: string) => new Refusal(400, { error, kind: 'request' });

/** Throws a Refusal that says what is wrong. */
export async function inputOf(
  route: Route,
  request: HonoRequest,
  incoming: IncomingMessage,
): Promise<Record<string, unknown>> {
  const inQuery = Object.entries(request.queries());
  const inPath = Object.entries<string>(request.param()).map(([key, one]) => [key, [one]] as const);
  // A flag such as ?dry_run must not be passed over in silence.
  if (hasBody(route) && inQuery.length > 0) throw badRequest('this route takes JSON, and no query');
  const largest = 'text' in route.input.shape ? LARGEST_DRAFT : LARGEST_BODY;
  const given = {
    ...(hasBody(route) && (await bodyOf(incoming, largest))),
    ...Object.fromEntries(
      [...inQuery, ...inPath].map(([key, words]) => [key, valueOf(route, key, words)]),
    ),
  };
  const { data, error } = route.input.safeParse(given);
  if (data) return data;
  const faults = error.issues
    .slice(0, MOST_FAULTS_NAMED)
    .map(({ path, message }) => (path.length > 0 ? `${path.join('.')}: ${message}` : message));
  throw badRequest(faults.join('; '));
}

/** A URL has only text. What does not convert stays text, for the schema to refuse. */
function valueOf({ input }: Route, key: string, words: readonly string[]): unknown {
  let schema: unknown = input.shape[key];
  while (schema instanceof z.ZodOptional || schema instanceof z.ZodDefault)
    schema = schema.unwrap();
  if (schema instanceof z.ZodArray) return words;
  const [word = '', ...more] = words;
  if (more.length > 0) throw badRequest(`${key}: give it once`);
  if (schema instanceof z.ZodBoolean) return BOOLEANS.get(word) ?? word;
  return schema instanceof z.ZodNumber && /^-?\d+$/.test(word) ? Number(word) : word;
}

async function bodyOf(incoming: IncomingMessage, largest: number): Promise<object> {
  const bytes = await readUpTo(incoming, largest);
  if (bytes.length === 0) return {};
  // No form of another site can send this type.
  if (!/^application\/json\s*(;|$)/i.test(incoming.headers['content-type'] ?? '')) {
    const error = 'the body must be JSON, with "Content-Type: application/json"';
    throw new Refusal(415, { error, kind: 'request' });
  }
  let body: unknown;
  try {
    body = JSON.parse(bytes.toString());
  } catch {
    // The parser's own message quotes the text, which may be a token.
    throw badRequest('the body is not valid JSON');
  }
  if (typeof body === 'object' && body !== null && !Array.isArray(body)) return body;
  throw badRequest('the body must be a JSON object');
}

async function readUpTo(incoming: IncomingMessage, largest: number): Promise<Buffer> {
  const chunks: Buffer[] = [];
  let size = 0;
  try {
    for await (const chunk of incoming.iterator({ destroyOnReturn: false })) {
      size += (chunk as Buffer).length;
      if (size > largest) break;
      chunks.push(chunk as Buffer);
    }
  } catch {
    throw badRequest('the body was cut short');
  }
  if (size <= largest) return Buffer.concat(chunks);
  throw new Refusal(413, { error: `the body is over ${largest} bytes`, kind: 'too-large' });
}
