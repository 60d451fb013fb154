/**
 * Why a request was refused. The message says what is wrong, in words that suit any front end.
 * `about` holds the same as data, from which a front end adds advice in its own terms.
 *
 * A fault in the text of a filter or an expression is a SourceError, whose diagnostics give its
 * place. Any other error is a failure of the store, the system or the program.
 */

export type NotFound =
  | { readonly kind: 'message'; readonly reference: string | number }
  | { readonly kind: 'attachment'; readonly message: number; readonly number: number }
  | { readonly kind: 'filter'; readonly name: string; readonly suggestion?: string }
  | { readonly kind: 'unreadable-filter'; readonly name: string; readonly file: string }
  | { readonly kind: 'identity'; readonly address: string }
  | { readonly kind: 'revision'; readonly revision: number }
  | { readonly kind: 'any-revision' | 'activation' }
  | { readonly kind: 'database'; readonly location: string }
  | { readonly kind: 'outbox-entry'; readonly number: number };

export type Conflict =
  | { readonly kind: 'name-taken'; readonly name: string; readonly file: string }
  | { readonly kind: 'filter-in-use'; readonly name: string; readonly users: readonly string[] }
  | { readonly kind: 'stale-draft' | 'unconfirmed' | 'read-only' }
  | { readonly kind: 'not-releasable'; readonly number: number }
  | { readonly kind: 'no-destination' | 'no-smarthost'; readonly identity: string }
  | { readonly kind: 'filter-file-exists'; readonly file: string }
  | { readonly kind: 'backup-exists'; readonly path: string }
  | { readonly kind: 'file-exists'; readonly path: string };

/** What is wrong with a dump of Manitou's database. */
export type DumpFault =
  'archive' | 'compressed' | 'encoding' | 'columns' | 'row' | 'cut' | 'tables';

export type Invalid =
  | { readonly kind: 'time' | 'zone' | 'tag' | 'priority'; readonly written: string }
  | { readonly kind: 'request' | 'empty-message' }
  | { readonly kind: 'mixed-recipients'; readonly unknown: readonly string[] }
  | { readonly kind: 'not-a-test'; readonly type: string }
  | { readonly kind: 'filter-path'; readonly path: string; readonly directory: string }
  | { readonly kind: 'not-a-filter-list' | 'intricate-yaml'; readonly file: string }
  | { readonly kind: 'rule-position'; readonly name: string; readonly file: string }
  | { readonly kind: 'rule-key'; readonly name: string; readonly key: string }
  | { readonly kind: 'dump'; readonly fault: DumpFault };

export type About = NotFound | Conflict | Invalid;

export abstract class AdminError<Subject extends About = About> extends Error {
  constructor(
    message: string,
    readonly about: Subject,
  ) {
    super(message);
  }
}

/** What the request names does not exist. */
export class NotFoundError extends AdminError<NotFound> {
  override readonly name = 'NotFoundError';
}

/** The request is sound, but something that exists, or has changed meanwhile, is in its way. */
export class ConflictError extends AdminError<Conflict> {
  override readonly name = 'ConflictError';
}

/** The request cannot be met as it is put. */
export class InvalidError extends AdminError<Invalid> {
  override readonly name = 'InvalidError';
}
