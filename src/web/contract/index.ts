/** Every route under /api. The router, the OpenAPI file and the page's types all come from this. */
import type { z } from 'zod';
import { daemonRoutes, type job } from './daemon.js';
import { filterRoutes } from './filters.js';
import { messageRoutes } from './messages.js';
import { overviewRoutes } from './overview.js';
import type { diagnostic, failure } from './route.js';

/** These call `admin/`, and so run in another process. */
export const workRoutes = { ...messageRoutes, ...overviewRoutes, ...filterRoutes };
export const routes = { ...daemonRoutes, ...workRoutes };

export type Routes = typeof routes;
export type RouteName = keyof Routes;
export type WorkName = keyof typeof workRoutes;

/** As a client gives it. */
export type Input<Name extends RouteName> = z.input<Routes[Name]['input']>;
/** Checked, and with its defaults. */
export type CheckedInput<Name extends RouteName> = z.output<Routes[Name]['input']>;
export type Output<Name extends RouteName> = z.output<Routes[Name]['output']>;

export type Diagnostic = z.output<typeof diagnostic>;
export type Failure = z.output<typeof failure>;
export type Job = z.output<typeof job>;
