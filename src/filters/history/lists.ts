/** The lists that mail itself fills: who has been heard from, and who written to. */
import type { NamedList } from '../../language/named-list.js';
import { TEXT } from '../../language/types.js';
import { type Scene, sceneOf } from '../scene.js';
import { addressParty, domainParty, type Party, type Role } from '../sender-history.js';
import { Recall } from './recall.js';

/** Each look-up starts its filter over, so a loop over thousands of links reads the whole list. */
const MOST_LOOK_UPS = 200;

const spell = ({ local, domain }: Party) => (local === '' ? domain : `${local}@${domain}`);

function historyList(role: Role, kind: 'addresses' | 'domains'): NamedList {
  const members = new Recall<boolean>();
  const everyone = new Recall<{ items: readonly string[]; set: ReadonlySet<string> }>();
  const whole = (scene: Scene) =>
    everyone.answer(scene, kind, async (history, standpoint) => {
      const items = (await history.parties(kind, role, standpoint)).map(spell);
      return { items, set: new Set(items) };
    });
  return {
    itemType: TEXT,
    items: (frame) => whole(sceneOf(frame)).items,
    has(entry, _ignoreCase, frame) {
      const scene = sceneOf(frame);
      const party = kind === 'domains' ? domainParty(entry) : addressParty(entry);
      if (!party) return false;
      if (members.questionsPut(scene) > MOST_LOOK_UPS) return whole(scene).set.has(spell(party));
      return members.answer(
        scene,
        spell(party),
        async (history, standpoint) =>
          (await history.contacts(party, role, standpoint)) !== undefined,
      );
    },
  };
}

export const historyLists: ReadonlyMap<string, NamedList> = new Map([
  ['sender_emails', historyList('sender', 'addresses')],
  ['sender_domains', historyList('sender', 'domains')],
  ['recipient_emails', historyList('recipient', 'addresses')],
  ['recipient_domains', historyList('recipient', 'domains')],
]);
