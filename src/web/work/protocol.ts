/** What the daemon and a work process say to each other. */
import type { Config } from '../../config/schema.js';
import type { Job, WorkName } from '../contract/index.js';
import type { Reply } from '../reply.js';

export type Progress = NonNullable<Job['progress']>;

export interface Order {
  readonly config: Config;
  readonly name: WorkName;
  /** It has been checked against the route's schema. */
  readonly input: unknown;
  readonly wantsProgress: boolean;
}

export type Report =
  | { readonly progress: Progress }
  /** `fault` is for the daemon's log. */
  | { readonly reply: Reply; readonly fault?: string };
