/** `profile.by_sender` and its kin, which differ in whose profile they give. */
import type { FunctionDeclaration } from '../../../language/declaration.js';
import { EntrySet } from '../lists/entry-set.js';
import type { Lists } from '../lists/index.js';
import { type RunState, runStateOf } from '../../run/run-state.js';
import { type Party, partyIn } from './sender-history.js';
import { PROFILE, type Profile, profileOf } from './profile.js';

export interface ProfileContext {
  readonly lists: Lists;
  /** Called for each place that calls one of the functions. */
  readonly usesHistory: () => void;
}

/** Used if `$free_email_providers` is missing. Otherwise all Gmail users would share a profile. */
const LARGEST_PROVIDERS = EntrySet.of(
  `gmail.com googlemail.com outlook.com hotmail.com live.com msn.com yahoo.com ymail.com aol.com
   icloud.com me.com mac.com proton.me protonmail.com gmx.com gmx.de gmx.net web.de mail.com zoho.com
   fastmail.com yandex.com yandex.ru mail.ru qq.com 163.com 126.com naver.com`.split(/\s+/),
);

const senderOf = ({ message }: RunState) => partyIn(message, 'from');
const domainOf = (party: Party | undefined) => party && { local: '', domain: party.domain };

export function profileFunctions({ lists, usesHistory }: ProfileContext): FunctionDeclaration[] {
  const giving = (prepare: () => (state: RunState) => Profile | undefined) =>
    ({
      parameters: [],
      returns: PROFILE,
      build() {
        usesHistory();
        const find = prepare();
        return (frame) => {
          const profile = find(runStateOf(frame));
          return profile ? PROFILE.lift(profile) : null;
        };
      },
    }) satisfies Partial<FunctionDeclaration>;

  return [
    {
      name: 'profile.by_sender',
      summary:
        "What earlier mail says of the sender's address if its domain is in `$free_email_providers`, and otherwise of the domain.",
      example: ['profile.by_sender().prevalence', 'new'],
      ...giving(() => {
        const providers = lists.get('free_email_providers') ?? LARGEST_PROVIDERS;
        return (state) => {
          const sender = senderOf(state);
          const isShared = sender && providers.has(sender.domain, true, state);
          return profileOf(state, isShared ? sender : domainOf(sender), ['sender']);
        };
      }),
    },
    {
      name: 'profile.by_sender_email',
      summary: "What earlier mail says of the sender's address.",
      example: ['profile.by_sender_email().solicited', false],
      ...giving(() => (state) => profileOf(state, senderOf(state), ['sender'])),
    },
    {
      name: 'profile.by_sender_domain',
      summary: "What earlier mail says of the sender's domain.",
      example: ['profile.by_sender_domain().days_known', 0],
      ...giving(() => (state) => profileOf(state, domainOf(senderOf(state)), ['sender'])),
    },
    {
      name: 'beta.profile.by_reply_to',
      aliases: ['profile.by_reply_to'],
      summary:
        'What earlier mail says of the first Reply-To address, there or as a sender; null without one.',
      example: ['coalesce(beta.profile.by_reply_to().solicited, false)', false],
      ...giving(() => (state) => {
        const party = partyIn(state.message, 'reply-to');
        return party && profileOf(state, party, ['reply-to', 'sender']);
      }),
    },
  ];
}
