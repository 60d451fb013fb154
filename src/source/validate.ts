/** Checks part of a YAML file against a schema, and words each fault for the person who wrote it. */
import { z } from 'zod';
import type { Diagnostic } from './diagnostic.js';
import { didYouMean } from './suggestion.js';
import type { KeyPath, YamlSource } from './yaml-source.js';

export type Validated<T> = { value: T; errors?: never } | { errors: Diagnostic[]; value?: never };

const KEY_SEPARATOR = ', ';

/** A mapping that refuses unknown keys, and lists the valid ones for the suggestion. */
export function mapping<Shape extends z.ZodRawShape>(shape: Shape) {
  const keys = Object.keys(shape).join(KEY_SEPARATOR);
  return z.strictObject(shape, {
    error: (issue) => (issue.code === 'unrecognized_keys' ? keys : undefined),
  });
}

export function validate<T>(
  yaml: YamlSource,
  path: KeyPath,
  value: unknown,
  schema: z.ZodType<T>,
): Validated<T> {
  const result = schema.safeParse(value, { reportInput: true });
  if (result.success) return { value: result.data };
  return { errors: result.error.issues.flatMap((issue) => describe(yaml, path, issue)) };
}

const KINDS = new Map([
  ['string', 'text'],
  ['number', 'a number'],
  ['int', 'a whole number'],
  ['boolean', 'true or false'],
  ['array', 'a list'],
  ['object', 'a mapping of keys to values'],
  ['record', 'a mapping of keys to values'],
]);

function describe(yaml: YamlSource, base: KeyPath, issue: z.core.$ZodIssue): Diagnostic[] {
  const path = [...base, ...issue.path];
  const key = path.findLast((step) => typeof step === 'string');
  const subject = key === undefined ? 'the file' : `"${key}"`;
  const say = (message: string, hint?: string) => [yaml.at(path, { message, hint })];

  if (issue.code === 'unrecognized_keys') {
    const known = issue.message.split(KEY_SEPARATOR);
    return issue.keys.map((unknown) =>
      yaml.atKey(path, unknown, {
        message: `unknown key "${unknown}"`,
        hint: didYouMean(unknown, known) ?? `the keys here are ${issue.message}`,
      }),
    );
  }
  if (issue.code === 'invalid_key') {
    const message = `${subject} ${issue.issues[0]?.message ?? 'is not a valid key'}`;
    return [yaml.atKey(path.slice(0, -1), String(key), { message })];
  }
  if (issue.code !== 'custom' && issue.input === undefined) return say(`${subject} is missing`);
  if (issue.code === 'invalid_type') {
    const isQuotable = issue.expected === 'string' && typeof issue.input !== 'object';
    const expected = KINDS.get(issue.expected) ?? issue.expected;
    return say(`${subject} must be ${expected}`, isQuotable ? 'put it in quotes' : undefined);
  }
  if (issue.code === 'invalid_value') {
    const choices = issue.values.map(String);
    const hint = didYouMean(String(issue.input), choices);
    return say(`${subject} must be one of ${choices.join(', ')}`, hint);
  }
  if (issue.code === 'too_small' && issue.origin === 'string') return say(`${subject} is empty`);
  if (issue.code === 'too_small') return say(`${subject} must be at least ${issue.minimum}`);
  if (issue.code === 'too_big') return say(`${subject} must be at most ${issue.maximum}`);
  return say(`${subject} ${issue.message}`);
}
