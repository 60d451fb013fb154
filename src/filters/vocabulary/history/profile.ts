/** What earlier mail says of one correspondent. */
import { BOOLEAN, field, NUMBER, record } from '../../../language/types.js';
import { memberOf } from '../../../language/values.js';
import { stableFields } from '../fields/index.js';
import type { RunState } from '../../run/run-state.js';
import type {
  Contacts,
  Party,
  Reputation,
  Role,
  SenderHistory,
  HistoryCutoff,
} from './sender-history.js';
import { HistoryCache } from './history-cache.js';
import { oneOf } from '../text-forms.js';

const HOUR = 3_600_000;
const DAY = 24 * HOUR;

/** Mail this recent adds nothing to prevalence, or a campaign would vouch for itself. */
const SETTLING_TIME = 8 * HOUR;

/** Each prevalence, and the fewest messages that it takes. */
const PREVALENCES = [
  ['common', 10],
  ['uncommon', 5],
  ['rare', 2],
  ['outlier', 1],
  ['new', 0],
] as const;

interface Past {
  /** One for each role that the party has had. */
  readonly inbound: readonly Contacts[];
  readonly outbound: readonly Contacts[];
  readonly settledCount: number;
  readonly reputations: readonly Reputation[];
}

export interface Profile {
  readonly past: Past;
  readonly state: RunState;
}

const STRANGER: Past = { inbound: [], outbound: [], settledCount: 0, reputations: [] };

async function lookUp(
  history: SenderHistory,
  party: Party,
  roles: readonly Role[],
  cutoff: HistoryCutoff,
): Promise<Past> {
  const contacts = async (among: readonly Role[], until: HistoryCutoff) =>
    (await Promise.all(among.map((role) => history.contacts(party, role, until)))).flatMap(
      (found) => found ?? [],
    );
  const [inbound, outbound, reputations] = await Promise.all([
    contacts(roles, cutoff),
    contacts(['recipient'], cutoff),
    Promise.all(roles.map((role) => history.reputation(party, role, cutoff))),
  ]);
  // It takes another look-up only if their mail began before that time and went on after it.
  const now = cutoff.now - SETTLING_TIME;
  const settled = inbound.some(({ firstAt, lastAt }) => firstAt <= now && lastAt > now)
    ? await contacts(roles, { now, fingerprint: cutoff.fingerprint })
    : inbound.filter(({ lastAt }) => lastAt <= now);
  const settledCount = settled.reduce((sum, { count }) => sum + count, 0);
  return { inbound, outbound, settledCount, reputations };
}

const pasts = new HistoryCache<Past>();

/** Incoming mail counts if the party had one of the `roles` in it. Without a party, nothing is known. */
export function profileOf(
  state: RunState,
  party: Party | undefined,
  roles: readonly Role[],
): Profile {
  if (!party) return { past: STRANGER, state };
  const question = `${roles.join()} ${party.local}@${party.domain}`;
  const past = pasts.answer(state, question, (history, cutoff) =>
    lookUp(history, party, roles, cutoff),
  );
  return { past, state };
}

function daysSince(end: 'firstAt' | 'lastAt', ...ways: ('inbound' | 'outbound')[]) {
  const choose = end === 'firstAt' ? Math.min : Math.max;
  return (profile: Profile): number | null => {
    const times = ways.flatMap((way) => profile.past[way].map((contacts) => contacts[end]));
    if (times.length === 0) return null;
    return Math.floor((profile.state.context.now - choose(...times)) / DAY);
  };
}

function hasFailedAuthentication({ state }: Profile): boolean {
  const summary = memberOf(stableFields.headers?.read(state) ?? null, 'auth_summary');
  const passed = (check: string) => memberOf(memberOf(summary, check), 'pass');
  return (passed('dmarc') ?? passed('spf')) === false;
}

const isBenign = ({ past }: Profile) => past.reputations.some((one) => one.isBenign);

const DAYS_SINCE = record<Profile>('DaysSince', {
  first_contact: field(
    NUMBER,
    'The first message, either way.',
    daysSince('firstAt', 'inbound', 'outbound'),
  ),
  last_contact: field(
    NUMBER,
    'The last message, either way.',
    daysSince('lastAt', 'inbound', 'outbound'),
  ),
  last_inbound: field(NUMBER, 'The last message from them.', daysSince('lastAt', 'inbound')),
  last_outbound: field(NUMBER, 'The last message to them.', daysSince('lastAt', 'outbound')),
});

export const PROFILE = record<Profile>('Profile', {
  prevalence: field(
    oneOf(
      'a prevalence',
      PREVALENCES.map(([name]) => name),
    ),
    'How much mail has come from them: new, outlier, rare, uncommon or common.',
    ({ past }) => PREVALENCES.find(([, fewest]) => past.settledCount >= fewest)?.[0],
  ),
  solicited: field(BOOLEAN, 'They have been written to.', ({ past }) => past.outbound.length > 0),
  days_known: field(
    NUMBER,
    'Whole days since their first message; 0 without one.',
    (profile) => daysSince('firstAt', 'inbound')(profile) ?? 0,
  ),
  days_since: field(
    DAYS_SINCE,
    'Whole days since each event; null without it.',
    (profile) => profile,
  ),
  any_messages_benign: field(BOOLEAN, 'A message of theirs is labelled benign.', isBenign),
  any_false_positives: field(BOOLEAN, 'The older name of `any_messages_benign`.', isBenign),
  any_messages_malicious_or_spam: field(
    BOOLEAN,
    'A message of theirs is labelled malicious or spam.',
    ({ past }) => past.reputations.some((one) => one.isUnwanted),
  ),
  auth_failed: field(
    BOOLEAN,
    'This message failed DMARC or, without a DMARC result, SPF.',
    hasFailedAuthentication,
  ),
});
