/** What a message adds to sender history: who wrote it, or who was written to. */
import type { ArrivalContext } from '../filters/run/run-state.js';
import {
  addressParty,
  cutoffOf,
  type HistoryCutoff,
  type Party,
  partyIn,
  type Role,
} from '../filters/vocabulary/history/sender-history.js';
import type { Message } from '../message/message.js';

export type Correspondent = Party & { readonly role: Role };

export interface Correspondence extends HistoryCutoff {
  readonly correspondents: readonly Correspondent[];
}

const inRole = (role: Role, { domain, local }: Party): Correspondent => ({ role, domain, local });

function withDomain(role: Role, party: Party | undefined): Correspondent[] {
  return party ? [inRole(role, party), inRole(role, { domain: party.domain, local: '' })] : [];
}

export function authorsOf(message: Message): Correspondent[] {
  const sender = partyIn(message, 'from');
  const replyTo = partyIn(message, 'reply-to');
  const isAnother = replyTo?.local !== sender?.local || replyTo?.domain !== sender?.domain;
  const authors = withDomain('sender', sender);
  if (replyTo && isAnother) authors.push(inRole('reply-to', replyTo));
  return authors;
}

function correspondentsOf(
  message: Message,
  { direction, envelope }: ArrivalContext,
): Correspondent[] {
  if (direction === 'in') return authorsOf(message);
  // An absence notice or a bounce (RFC 3834) goes to anyone at all, and solicits nothing.
  if (/^auto-replied/i.test(message.header('auto-submitted') ?? '')) return [];
  return envelope.to.flatMap((address) => withDomain('recipient', addressParty(address)));
}

/** `message` is as it was received. */
export function correspondenceOf(message: Message, context: ArrivalContext): Correspondence {
  const { now, fingerprint } = cutoffOf(message, context.now);
  return { now, fingerprint, correspondents: correspondentsOf(message, context) };
}
