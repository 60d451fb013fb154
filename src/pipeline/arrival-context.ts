/** Whose message an arrival is. */
import type { Config } from '../config/schema.js';
import { identitiesOf, identityConfig, isIdentity } from '../filters/identities.js';
import type { ArrivalContext } from '../filters/run/run-state.js';
import { assumedSender } from '../filters/standalone.js';
import { normalizeTag } from '../filters/tags.js';
import type { Arrival } from '../intake/receiver.js';
import { canonicalAddress } from '../message/canonical-address.js';
import type { Envelope } from '../message/envelope.js';
import type { Message } from '../message/message.js';

type Origin = Pick<Arrival, 'direction' | 'envelope' | 'identity' | 'receivedAt'> &
  Partial<Pick<Arrival, 'intake'>>;

/** One for each identity that the filters run for, in the order of the envelope. */
export function contextsOf(config: Config, message: Message, origin: Origin): ArrivalContext[] {
  const { direction, receivedAt: now = Date.now() } = origin;
  const envelope = origin.envelope ?? envelopeInHeader(config, message, origin);
  const unfiltered = new Set(unfilteredRecipients(config, origin));
  const owners =
    direction === 'out' ? [envelope.from] : envelope.to.filter((to) => !unfiltered.has(to));
  const addresses = origin.identity === undefined ? owners : [origin.identity];
  const groups = addresses.length > 1 ? [...groupedByAddress(addresses).values()] : [addresses];
  return groups.map(([address = '']) => {
    const { identity } = identitiesOf(config).match(address);
    const tags = direction === 'in' ? identityConfig(config, identity)?.tags_incoming : undefined;
    return {
      identity,
      direction,
      envelope,
      now,
      tags: tags?.map(normalizeTag).filter(Boolean) ?? [],
    };
  });
}

/** Those who are not among the identities. Only an intake that delivers by itself takes mail for them. */
export function unfilteredRecipients(
  config: Config,
  { intake, direction, envelope }: Origin,
): string[] {
  if (!intake?.delivers || direction === 'out') return [];
  return envelope?.to.filter((recipient) => !isIdentity(config, recipient)) ?? [];
}

/** Those of the envelope that an identity's copy is for, as they were written. Never none. */
export function recipientsOf({ identity, direction, envelope }: ArrivalContext): readonly string[] {
  if (direction === 'out') return envelope.to.length > 0 ? envelope.to : [''];
  if (envelope.to.length === 1 && envelope.to[0] === identity) return envelope.to;
  return groupedByAddress(envelope.to).get(canonicalAddress(identity)) ?? [identity];
}

const groupings = new WeakMap<readonly string[], ReadonlyMap<string, readonly string[]>>();

/** By canonical address. Kept with the list, since each identity of a message asks again. */
function groupedByAddress(addresses: readonly string[]): ReadonlyMap<string, readonly string[]> {
  const known = groupings.get(addresses);
  if (known) return known;
  const groups = new Map<string, string[]>();
  for (const address of new Set(addresses)) {
    const canonical = canonicalAddress(address);
    const group = groups.get(canonical) ?? [];
    group.push(address);
    groups.set(canonical, group);
  }
  if (addresses.length > 1) groupings.set(addresses, groups);
  return groups;
}

/** Where a header says whom the message is for, the most telling first. */
export const RECIPIENT_FIELDS = ['delivered-to', 'x-original-to', 'to', 'cc'];

export function envelopeInHeader(
  config: Config,
  message: Message,
  { direction, identity }: Origin,
): Envelope {
  const from = assumedSender(message);
  const named = (...fields: string[]) =>
    fields.flatMap((field) => message.addresses(field).map(({ address }) => address));
  if (direction === 'out') return { from, to: named('to', 'cc', 'bcc') };
  if (identity !== undefined) return { from, to: [identity] };
  for (const field of RECIPIENT_FIELDS) {
    const ours = message.addresses(field).find(({ address }) => isIdentity(config, address));
    if (ours) return { from, to: [ours.address] };
  }
  const onlyIdentity = Object.keys(config.identities ?? {}).filter(
    (name, _, all) => all.length === 1 && !name.startsWith('@'),
  );
  const recipient = onlyIdentity[0] ?? named(...RECIPIENT_FIELDS)[0];
  return { from, to: recipient === undefined ? [] : [recipient] };
}
