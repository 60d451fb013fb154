/** What a route declares, and the values that many routes have in common. */
import { z } from 'zod';

export interface Route<Input extends z.ZodObject = z.ZodObject> {
  readonly method: 'GET' | 'POST' | 'DELETE';
  /** Below `/api`. Each `:name` is a key of the input. */
  readonly path: string;
  readonly summary: string;
  /** The path's parameters, with the query of a GET or DELETE, or the JSON body of a POST. */
  readonly input: Input;
  /** The schema of its JSON, or the media type of its bytes. */
  readonly output: z.ZodType | string;
  /** It changes mail or filters. So it is logged, and is finished even if its client leaves. */
  readonly isChange?: boolean;
  /** Whether it may go through all stored mail, and so must not take the place of quick work. */
  isLong?(input: z.output<Input>): boolean;
}

export const hasBody = ({ method }: Route): boolean => method === 'POST';
export const canBeJob = ({ isChange, output }: Route): boolean =>
  !isChange && typeof output !== 'string';

export const noInput = z.strictObject({});
export const always = () => true;

export const text = z
  .string()
  .min(1)
  .refine((written) => !written.includes('\0'), 'must not hold a NUL');
export const count = z.int().min(0);
/** Of a revision, an attachment or an entry of the outbox. */
export const serial = z.int().min(1);
export const time = z.iso.datetime();
export const names = z.array(z.string());
export const anyJson = z.unknown();

export const diagnostic = z
  .object({
    severity: z.enum(['error', 'warning', 'unavailable']),
    message: z.string(),
    hint: z.string().optional(),
    file: z.string(),
    line: count,
    column: count,
    excerpt: z.string().describe('The line at fault, and under it a line of carets'),
    span: z
      .object({ start: count, end: count })
      .optional()
      .describe("Only for a place in the request's draft: offsets in its text, in UTF-16 units"),
  })
  .meta({ id: 'Diagnostic' });

export const trial = z
  .object({
    name: z.string(),
    tried: count,
    matched: count,
    failed: count,
    skipped: count,
    deleted: count,
    rejected: count,
    deferred: count,
    held: count,
    trashed: count,
    withholds_most: z.boolean(),
  })
  .meta({ id: 'Trial', description: 'What a changed filter does to recent mail' });

export const failure = z
  .object({
    error: z.string().describe('For a person to read'),
    kind: z.string().describe('For a program, such as stale-draft, unconfirmed or source'),
    diagnostics: z.array(diagnostic).optional().describe('With the kind source'),
    trial: z.array(trial).optional().describe('With the kind unconfirmed'),
  })
  .meta({ id: 'Failure' });
