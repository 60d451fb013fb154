/** A daemon with an admin token, and a client that holds each answer to the OpenAPI file. */
import { readFileSync } from 'node:fs';
import { request } from 'node:http';
import { buffer } from 'node:stream/consumers';
import Ajv from 'ajv/dist/2020.js';
import { expect } from 'vitest';
import { Installation } from './installation.js';
import { sendMail } from './smtp-client.js';

export const TOKEN = 'admin-s3cret-0123456789';

/** Every object is closed here, so that a field which the file lacks is a fault too. */
const description = JSON.parse(readFileSync('docs/openapi.json', 'utf8'), (_key, value) =>
  value?.type === 'object' && value.properties ? { ...value, additionalProperties: false } : value,
);
const ajv = new Ajv({ strict: false, validateFormats: false }).addSchema(description, 'api');

function expectDescribed(method, path, { status, json }) {
  const template = Object.keys(description.paths).find(
    (one) =>
      description.paths[one][method] &&
      new RegExp(`^${one.replace(/\{\w+\}/g, '[^/]+')}$`).test(path),
  );
  if (template === undefined) return;
  const { responses } = description.paths[template][method];
  const key = status < 400 ? String(status) : 'default';
  expect(Object.keys(responses)).toContain(key);
  const steps = [
    'paths',
    template,
    method,
    'responses',
    key,
    'content',
    'application/json',
    'schema',
  ];
  const pointer = steps.map((step) => encodeURIComponent(step.replaceAll('/', '~1'))).join('/');
  const validate = ajv.getSchema(`api#/${pointer}`);
  expect(validate(json) ? [] : validate.errors, `${method} ${path}`).toEqual([]);
}

/** Unlike fetch, it sends only the headers that it is given, and each request on a new connection. */
export function clientOf(daemon, usual = { authorization: `Bearer ${TOKEN}` }) {
  async function send(method, path, { body, headers, signal } = {}) {
    const type = body === undefined ? {} : { 'content-type': 'application/json' };
    const response = await new Promise((resolve, reject) => {
      const target = { host: '127.0.0.1', port: daemon.http, path: `/api${path}`, agent: false };
      request({ ...target, method, signal, headers: { ...usual, ...type, ...headers } }, resolve)
        .on('error', reject)
        .end(typeof body === 'object' ? JSON.stringify(body) : body);
    });
    const bytes = await buffer(response);
    const answer = { status: response.statusCode, headers: response.headers, bytes };
    if (response.headers['content-type'] !== 'application/json') return answer;
    answer.json = JSON.parse(bytes);
    expectDescribed(method.toLowerCase(), path.split('?')[0], answer);
    return answer;
  }
  async function ok(method, path, body) {
    const { status, json, bytes } = await send(method, path, { body });
    expect(status, `${method} ${path}: ${bytes}`).toBe(200);
    return json ?? bytes.toString();
  }
  return { send, get: (path) => ok('GET', path), post: (path, body) => ok('POST', path, body) };
}

export async function servingApi({ filters, config, http, ...options } = {}) {
  const site = new Installation({
    filters,
    config: { ...config, http: { port: 0, admin_token: TOKEN, ...http } },
  });
  const daemon = await site.serve(options);
  async function deliver(...messages) {
    for (const message of messages) expect(await sendMail(daemon, 'lmtp', message)).toEqual([250]);
  }
  return { site, daemon, deliver, api: clientOf(daemon) };
}
