/** The routes of the contract as an OpenAPI 3.1 document. */
import { z } from 'zod';
import { version } from '../../system/version.js';
import { job } from '../contract/daemon.js';
import { routes } from '../contract/index.js';
import { canBeJob, failure, hasBody, type Route } from '../contract/route.js';

type Schema = z.core.JSONSchema.BaseSchema;

const PREFER = {
  name: 'Prefer',
  in: 'header',
  description: 'Answer at once with a job, which tells its progress and can be cancelled',
  schema: { const: 'respond-async' },
};

export function openApi() {
  const schemas: Record<string, unknown> = {};
  const paths: Record<string, Record<string, unknown>> = {};
  for (const [name, route] of Object.entries<Route>(routes)) {
    const path = (paths[route.path.replace(/:(\w+)/g, '{$1}')] ??= {});
    path[route.method.toLowerCase()] = operationOf(name, route, schemas);
  }
  return {
    openapi: '3.1.0',
    info: { title: 'Mailweir', version: version() },
    servers: [{ url: '/api' }],
    security: [{ adminToken: [] }],
    paths,
    components: { securitySchemes: { adminToken: { type: 'http', scheme: 'bearer' } }, schemas },
  };
}

/** Adds to `schemas` the named ones that it refers to. */
function operationOf(name: string, route: Route, schemas: Record<string, unknown>) {
  const { summary, input, output } = route;
  const convert = (schema: z.ZodType) => jsonSchemaOf(schema, schemas);
  const asJson = (description: string, schema: Schema) => ({
    description,
    content: { 'application/json': { schema } },
  });
  const { properties = {}, required = [], ...object } = convert(input);
  const isInPath = (key: string) => route.path.split('/').includes(`:${key}`);
  const isParameter = (key: string) => isInPath(key) || !hasBody(route);
  const entries = Object.entries(properties);
  const parameters = entries
    .filter(([key]) => isParameter(key))
    .map(([key, schema]) => ({
      name: key,
      in: isInPath(key) ? 'path' : 'query',
      required: required.includes(key),
      schema,
    }));
  const body = {
    ...object,
    properties: Object.fromEntries(entries.filter(([key]) => !isParameter(key))),
    required: required.filter((key) => !isParameter(key)),
  };
  const isJob = route.isLong !== undefined && canBeJob(route);
  return {
    operationId: name,
    summary,
    ...(route.path === '/session' && { security: [] }),
    parameters: isJob ? [...parameters, PREFER] : parameters,
    ...(hasBody(route) && { requestBody: asJson('The request', body) }),
    responses: {
      200:
        typeof output === 'string'
          ? { description: 'Done', content: { [output]: {} } }
          : asJson('Done', convert(output)),
      ...(isJob && { 202: asJson('Started', convert(job)) }),
      default: asJson('Refused or failed', convert(failure)),
    },
  };
}

/** As input, an object admits unknown keys unless it is strict. So a later release may add fields. */
function jsonSchemaOf(schema: z.ZodType, named: Record<string, unknown>): Schema {
  // Inside an array, a named schema becomes a reference too.
  const text = JSON.stringify(z.toJSONSchema(z.array(schema), { io: 'input', override }));
  const { items, $defs } = JSON.parse(
    text.replaceAll('#/$defs/', '#/components/schemas/'),
  ) as Schema;
  Object.assign(named, $defs);
  return items as Schema;
}

/** Leaves out what zod adds to every integer and every time, and no reader needs. */
function override({ jsonSchema }: { jsonSchema: Schema }): void {
  if (jsonSchema.minimum === Number.MIN_SAFE_INTEGER) delete jsonSchema.minimum;
  if (jsonSchema.maximum === Number.MAX_SAFE_INTEGER) delete jsonSchema.maximum;
  if (jsonSchema.format?.startsWith('date')) delete jsonSchema.pattern;
}
