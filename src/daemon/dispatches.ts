/** The redirects and webhooks of a verdict, as entries for the outbox. */
import { loopIn, planRedirect } from '../delivery/redirect.js';
import { flaggedEvent, targetsOf } from '../delivery/webhook-event.js';
import type { FilterSet } from '../filters/filter-set.js';
import type { Message } from '../message/message.js';
import type { Judgement } from '../store/arrivals.js';
import type { NewOutboxEntry } from '../store/outbox.js';
import type { Mail } from './courier.js';

/** Takes out each redirect that would loop, and notes it as a failure of its filter. */
export function withoutLoops(message: Message, judgement: Judgement): Judgement {
  if (judgement.verdict.redirects.length === 0) return judgement;
  const failures = [...judgement.verdict.failures];
  const redirects = judgement.verdict.redirects.filter(({ filter, target }) => {
    const loop = loopIn(message, target);
    if (loop) failures.push({ filter, error: `not redirected to ${target}: ${loop}` });
    return loop === undefined;
  });
  return { ...judgement, verdict: { ...judgement.verdict, redirects, failures } };
}

export function entriesOf(
  { arrival: { source }, message, content: { sha256 } }: Mail,
  { id, verdict, circumstances }: Judgement,
  { filters }: FilterSet,
): NewOutboxEntry[] {
  const entry = (kind: NewOutboxEntry['kind'], target: string, payload: object) => ({
    kind,
    target,
    message: id,
    needsContent: kind === 'redirect',
    payload: JSON.stringify(payload),
  });
  return [
    ...targetsOf(verdict.redirects).map((address) =>
      entry('redirect', address, planRedirect(verdict.identity, circumstances.envelope)),
    ),
    ...targetsOf(verdict.webhooks).map((name) =>
      entry('webhook', name, flaggedEvent({ id, message, sha256, source, verdict, filters })),
    ),
  ];
}
