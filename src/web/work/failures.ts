/** From the errors of `admin/` to answers. */
import { AdminError, ConflictError, NotFoundError } from '../../admin/errors.js';
import { SourceError } from '../../source/diagnostic.js';
import { StoreError } from '../../store/store.js';
import { json, Refusal, type Reply } from '../reply.js';

export const isAdminError = (error: unknown): error is AdminError => error instanceof AdminError;

export const failureOf = ({ message, about }: AdminError) => ({ error: message, kind: about.kind });

function statusOf(error: AdminError): number {
  if (error instanceof NotFoundError) return 404;
  if (error.about.kind === 'read-only') return 403;
  return error instanceof ConflictError ? 409 : 400;
}

/** Undefined for a fault of our own. */
export function refusalOf(error: unknown): Reply | undefined {
  if (error instanceof Refusal) return error.reply;
  if (isAdminError(error)) return json(statusOf(error), failureOf(error));
  if (error instanceof StoreError) return json(503, { error: error.message, kind: 'store' });
  if (!(error instanceof SourceError)) return undefined;
  const { diagnostics } = error;
  const [first] = diagnostics.map(({ file, line, message }) => `${file}, line ${line}: ${message}`);
  const more = diagnostics.length > 1 ? ` (and ${diagnostics.length - 1} more)` : '';
  return json(422, { error: `${first ?? ''}${more}`, kind: 'source', diagnostics });
}
