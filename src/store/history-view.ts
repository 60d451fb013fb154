/** History as one run of the filters sees it. Nothing that is stored later changes its answers. */
import { setImmediate as nextTurn } from 'node:timers/promises';
import {
  type Contacts,
  MOST_COUNTED,
  type Party,
  type Reputation,
  type Role,
  type SenderHistory,
  type Standpoint,
} from '../filters/sender-history.js';
import type { Database } from './database.js';

const PARTIES_PER_TURN = 500;

export const OF_PARTY = 'role = :role AND domain = :domain AND local = :local';
const IN_VIEW = 'received_at <= :now AND sequence <= :horizon';
const EARLIER = `${IN_VIEW} AND fingerprint <> :fingerprint`;

const TIMES = `SELECT received_at FROM correspondents WHERE ${OF_PARTY} AND ${EARLIER}`;
const CONTACTS = `SELECT
  (SELECT count(*) FROM (${TIMES} LIMIT ${MOST_COUNTED})) AS count,
  (${TIMES} ORDER BY received_at LIMIT 1) AS firstAt,
  (${TIMES} ORDER BY received_at DESC LIMIT 1) AS lastAt`;

/** A message never sees its own label, but a copy that is sent again later does. */
const anyLabelled = (labels: string) => `EXISTS (
  SELECT 1 FROM labelled_correspondents
  WHERE ${OF_PARTY} AND label IN (${labels}) AND ${IN_VIEW}
    AND (withdrawn IS NULL OR withdrawn > :horizon)
    AND (received_at, fingerprint) <> (:now, :fingerprint))`;
const REPUTATION = `SELECT
  ${anyLabelled("'benign'")} AS benign, ${anyLabelled("'spam', 'malicious'")} AS unwanted`;

/** Each seeks past all the rows of the party before, however many those are. */
const nextParty = (beyond: string) => `SELECT domain, local FROM correspondents
  WHERE role = :role AND ${beyond} AND ${EARLIER} ORDER BY domain, local LIMIT 1`;
const NEXT_DOMAIN = nextParty("domain > :domain AND local = ''");
const NEXT_ADDRESS = nextParty('domain = :domain AND local > :local');

/** The highest number in `messages` would fall with a deletion. */
const LATEST = "SELECT seq FROM sqlite_sequence WHERE name = 'messages'";

export class HistoryView implements SenderHistory {
  constructor(
    private readonly db: Database,
    /** The number of the last message or label in view. Unless it is given, the first question sets it. */
    public horizon?: number,
  ) {}

  async contacts(party: Party, role: Role, standpoint: Standpoint): Promise<Contacts | undefined> {
    const asked = { ...party, ...(await this.#bounds(role, standpoint)) };
    const found = this.db.sql<Contacts>(CONTACTS).get(asked);
    return found?.count ? found : undefined;
  }

  async reputation(party: Party, role: Role, standpoint: Standpoint): Promise<Reputation> {
    const asked = { ...party, ...(await this.#bounds(role, standpoint)) };
    const found = this.db.sql<{ benign: number; unwanted: number }>(REPUTATION).get(asked);
    return { isBenign: found?.benign === 1, isUnwanted: found?.unwanted === 1 };
  }

  async parties(
    kind: 'addresses' | 'domains',
    role: Role,
    standpoint: Standpoint,
  ): Promise<Party[]> {
    const bounds = await this.#bounds(role, standpoint);
    const after = (party: Party, sql: string) =>
      this.db.sql<Party>(sql).get({ ...party, ...bounds });
    const parties: Party[] = [];
    let party: Party | undefined = { domain: '', local: '' };
    for (let steps = 1; ; steps++) {
      const address: Party | undefined =
        kind === 'addresses' ? after(party, NEXT_ADDRESS) : undefined;
      party = address ?? after(party, NEXT_DOMAIN);
      if (!party) return parties;
      if (kind === 'domains' || address) parties.push(party);
      if (steps % PARTIES_PER_TURN === 0) await nextTurn();
    }
  }

  async #bounds(role: Role, standpoint: Standpoint) {
    if (this.horizon === undefined) await this.db.flushed();
    this.horizon ??= this.db.sql<{ seq: number }>(LATEST).get()?.seq ?? 0;
    return { role, ...standpoint, horizon: this.horizon };
  }
}
