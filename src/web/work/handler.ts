/** What answers a route in a work process. The compiler holds its result to the route's schema. */
import type { Config } from '../../config/schema.js';
import type { Store } from '../../store/store.js';
import type { CheckedInput, Output, Routes, WorkName } from '../contract/index.js';
import type { Reply } from '../reply.js';
import type { Progress } from './protocol.js';

/** Who is said to have released a message or made a revision. A token names no person. */
export const AUTHOR = 'web';

export interface Work {
  readonly config: Config;
  readonly store: Store;
  /** If not, the total need not be counted. */
  readonly wantsProgress: boolean;
  readonly progressed: (progress: Progress) => void;
}

export type Frozen<Value> = unknown extends Value
  ? unknown
  : { readonly [Key in keyof Value]: Frozen<Value[Key]> };

export type Handlers<Names extends WorkName = WorkName> = {
  readonly [Name in Names]: (
    input: CheckedInput<Name>,
    work: Work,
  ) => Promise<Routes[Name]['output'] extends string ? Reply : Frozen<Output<Name>>>;
};
