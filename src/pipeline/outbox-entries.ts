/** The redirects and webhooks of a verdict, as entries for the outbox. */
import { planRedirect } from '../delivery/redirect.js';
import { flaggedEvent, targetsOf } from '../delivery/webhook/event.js';
import type { RunnableSet } from '../filters/load/filter-set.js';
import { type Verdict, waitingRedirects } from '../filters/verdict.js';
import type { FilterRun, NewOutboxEntry } from '../store/records.js';
import type { IncomingMail } from './delivery-router.js';

export const sendsAnything = ({ redirects, webhooks }: Verdict): boolean =>
  redirects.length + webhooks.length > 0;

export function outboxEntriesOf(
  { arrival: { source }, message, content: { sha256 } }: IncomingMail,
  { id, verdict, context }: FilterRun,
  { filters }: RunnableSet,
): NewOutboxEntry[] {
  const entry = (kind: NewOutboxEntry['kind'], target: string, payload: object) => ({
    kind,
    target,
    message: id,
    needsContent: kind === 'redirect',
    payload: JSON.stringify(payload),
  });
  const waiting = waitingRedirects(verdict);
  return [
    ...targetsOf(verdict.redirects.filter((one) => !waiting.includes(one))).map((address) =>
      entry('redirect', address, planRedirect(verdict.identity, context.envelope)),
    ),
    ...targetsOf(verdict.webhooks).map((name) =>
      entry('webhook', name, flaggedEvent({ id, message, sha256, source, verdict, filters })),
    ),
  ];
}
