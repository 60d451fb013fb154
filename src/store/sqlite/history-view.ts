/** History as one run of the filters sees it. Nothing that is stored later changes its answers. */
import {
  type Contacts,
  MOST_COUNTED,
  type Party,
  type Reputation,
  type Role,
  type HistoryCutoff,
} from '../../filters/vocabulary/history/sender-history.js';
import { takeTurn } from '../../system/turns.js';
import type { HistoryView } from '../store.js';
import { catchUp, catchUpOn } from './backlog.js';
import type { Database } from './database.js';

const PARTIES_PER_TURN = 500;

const OF_PARTY = 'role = :role AND domain = :domain AND local = :local';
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

const PARTIES_AFTER = `SELECT DISTINCT domain, local FROM correspondents
  WHERE role = :role AND (domain, local) > (:domain, :local) AND (local = '') = :areDomains
    AND ${EARLIER}
  ORDER BY domain, local LIMIT ${PARTIES_PER_TURN}`;

/** The highest number in `messages` would fall with a deletion. */
const LATEST = "SELECT seq FROM sqlite_sequence WHERE name = 'messages'";

export class SqliteHistoryView implements HistoryView {
  readonly #caughtUp = new Map<string, Promise<void>>();

  constructor(
    private readonly db: Database,
    /**
     * The number of the last message or label in view. SQLite has one writer at a time, so numbers
     * are committed in order.
     */
    public horizon?: number,
  ) {}

  async contacts(party: Party, role: Role, cutoff: HistoryCutoff): Promise<Contacts | undefined> {
    const asked = this.#question(party, role, cutoff);
    const key = `${party.local}@${party.domain}`;
    if (!this.#caughtUp.has(key)) this.#caughtUp.set(key, catchUpOn(this.db, party, asked.horizon));
    await this.#caughtUp.get(key);
    const found = this.db.sql<Contacts>(CONTACTS).get(asked);
    return found?.count ? found : undefined;
  }

  /** Labels never wait in the backlog. */
  reputation(party: Party, role: Role, cutoff: HistoryCutoff): Promise<Reputation> {
    return this.db.read(() => {
      const asked = this.#question(party, role, cutoff);
      const found = this.db.sql<{ benign: number; unwanted: number }>(REPUTATION).get(asked);
      return { isBenign: found?.benign === 1, isUnwanted: found?.unwanted === 1 };
    });
  }

  async parties(
    kind: 'addresses' | 'domains',
    role: Role,
    cutoff: HistoryCutoff,
  ): Promise<Party[]> {
    const asked = this.#question({ domain: '', local: '' }, role, cutoff);
    const areDomains = Number(kind === 'domains');
    await catchUp(this.db);
    const parties: Party[] = [];
    for (;;) {
      const more = this.db
        .sql<Party>(PARTIES_AFTER)
        .all({ ...asked, ...parties.at(-1), areDomains });
      parties.push(...more);
      if (more.length < PARTIES_PER_TURN) return parties;
      await takeTurn();
    }
  }

  #question({ domain, local }: Party, role: Role, { now, fingerprint }: HistoryCutoff) {
    const horizon = (this.horizon ??= this.db.sql<{ seq: number }>(LATEST).get()?.seq ?? 0);
    return { role, domain, local, now, fingerprint, horizon };
  }
}
