/** The routes under /api: it checks who asks and what, and hands the work to another process. */
import type { IncomingMessage } from 'node:http';
import type { HttpBindings } from '@hono/node-server';
import { type Context, Hono } from 'hono';
import { hostOf } from '../../store/store.js';
import { once } from '../../system/once.js';
import { version } from '../../system/version.js';
import { daemonRoutes } from '../contract/daemon.js';
import { type CheckedInput, type Output, type WorkName, workRoutes } from '../contract/index.js';
import { canBeJob, type Route } from '../contract/route.js';
import type { HttpParts } from '../parts.js';
import { INTERNAL_ERROR, json, Refusal, type Reply, toResponse } from '../reply.js';
import type { Tokens } from '../tokens.js';
import { WorkPool } from '../work/pool.js';
import { clientOf, Guard } from './guard.js';
import { inputOf } from './input.js';
import { Jobs } from './jobs.js';
import { openApi } from './openapi.js';

type Env = { Bindings: HttpBindings; Variables: { login: 'session' | 'bearer' } };
type Answer<Input> = (input: Input, c: Context<Env>) => Reply | Promise<Reply>;

/** For an answer that a browser is led to open by itself. A route may set a policy of its own. */
const HEADERS = {
  'content-security-policy': "default-src 'none'; frame-ancestors 'none'; sandbox",
  'cross-origin-resource-policy': 'same-origin',
  'referrer-policy': 'no-referrer',
};

const description = once(() => json(200, openApi()));
const ownVersion = version();

const respond = (reply: Reply) =>
  toResponse({ ...reply, headers: { ...HEADERS, ...reply.headers } });

export function createApi(tokens: Tokens, parts: HttpParts) {
  const guard = new Guard(tokens, parts);
  const pool = new WorkPool(parts.config, parts.report);
  const jobs = new Jobs();
  const router = new Hono<Env>();

  const add = (route: Route, answer: Answer<Record<string, unknown>>) =>
    router.on(route.method, route.path, async (c) =>
      respond(await answer(await inputOf(route, c.req, c.env.incoming), c)),
    );
  const own = <Name extends keyof typeof daemonRoutes>(
    name: Name,
    answer: Answer<CheckedInput<Name>>,
  ) => add(daemonRoutes[name], answer as Answer<unknown>);

  router.use(({ env: { incoming } }, next) => {
    guard.assertSameOrigin(incoming);
    return next();
  });
  own('logIn', async ({ token }, { env }) => {
    const cookie = await guard.logIn(token, env.incoming);
    return json(200, await statusOf(parts), { 'set-cookie': cookie });
  });
  own('logOut', (_input, { env }) => json(200, {}, { 'set-cookie': guard.logOut(env.incoming) }));

  // All that follows needs the token or a session.
  router.use(async (c, next) => {
    c.set('login', await guard.admit(c.env.incoming));
    await next();
  });
  own('status', async () => json(200, await statusOf(parts)));
  own('showJob', ({ id }) => jobs.show(id));
  own('cancelJob', ({ id }) => jobs.cancel(id));
  router.get('/openapi.json', () => respond(description()));

  for (const name of Object.keys(workRoutes) as WorkName[]) {
    const route: Route = workRoutes[name];
    add(route, async (input, c) => {
      const { incoming } = c.env;
      const task = { name, input, isLong: route.isLong?.(input) ?? false };
      // RFC 7240 section 4.1.
      if (canBeJob(route) && /\brespond-async\b/i.test(c.req.header('prefer') ?? '')) {
        const id = jobs.start((watcher) => pool.run(task, watcher));
        const { body, headers } = jobs.show(id);
        return { status: 202, body, headers: { ...headers, location: `/api/jobs/${id}` } };
      }
      if (!route.isChange) return patiently(incoming, pool.run(task, { signal: c.req.raw.signal }));
      const by = { ...clientOf(incoming), login: c.get('login') };
      const reply = await patiently(incoming, pool.run(task));
      // A draft may be long, and the revision keeps it.
      const request = { ...input, text: undefined, original: undefined };
      parts.log('notice', 'admin_change', {
        route: c.req.path,
        request,
        status: reply.status,
        ...by,
      });
      return reply;
    });
  }

  router.all('*', () => respond(json(404, { error: 'no such route', kind: 'route' })));
  router.onError((error) => {
    if (error instanceof Refusal) return respond(error.reply);
    parts.report('api request', error);
    return respond(json(500, INTERNAL_ERROR));
  });
  return { router, stop: () => pool.stop() };
}

/** The server drops a silent connection, but this silence is ours. */
async function patiently({ socket }: IncomingMessage, work: Promise<Reply>): Promise<Reply> {
  const { timeout = 0 } = socket;
  socket.setTimeout(0);
  const reply = await work;
  if (timeout > 0) socket.setTimeout(timeout);
  return reply;
}

async function statusOf({ config, status }: HttpParts): Promise<Output<'status'>> {
  const { fault = null, revision, isStale } = await status.health();
  return {
    version: ownVersion,
    host: hostOf(config),
    timezone: config.timezone ?? Intl.DateTimeFormat().resolvedOptions().timeZone,
    revision,
    filters_invalid: isStale,
    fault,
  };
}
