/** Kinds of value that several parts of the configuration take. */
import { resolve } from 'node:path';
import { z } from 'zod';

export const text = z.string().min(1);
export const port = z.int().min(0).max(65535);
export const oneOrMore = <T>(item: z.ZodType<T>) =>
  z.preprocess((given): unknown => (Array.isArray(given) ? given : [given]), z.array(item));

/** Comes out absolute, resolved against the directory of the file. */
export const pathIn = (directory: string) =>
  text.transform((written) => resolve(directory, written));
export type PathSchema = ReturnType<typeof pathIn>;

export const countGiven = (...values: unknown[]): number =>
  values.filter((value) => value !== undefined).length;
