/** The store as its callers see it: every call is awaited, and none shows SQL. */
import { Amendments } from './amendments.js';
import { Arrivals } from './arrivals.js';
import { Database } from './database.js';
import { History } from './history.js';
import { Maintenance } from './maintenance.js';
import { Messages } from './messages.js';
import { Outbox } from './outbox.js';
import { Revisions } from './revisions.js';
import { Statistics } from './statistics.js';

/** The public methods alone, so that another database can stand in. */
type Contract<Implementation> = Pick<Implementation, keyof Implementation>;

export interface Store {
  readonly arrivals: Omit<Contract<Arrivals>, 'rest'>;
  readonly messages: Contract<Messages>;
  readonly amendments: Contract<Amendments>;
  readonly revisions: Contract<Revisions>;
  readonly history: Contract<History>;
  readonly outbox: Contract<Outbox>;
  readonly statistics: Contract<Statistics>;
  readonly maintenance: Contract<Maintenance>;
  /** Waits for the writes that are queued. */
  close(): Promise<void>;
}

export async function openStore(path: string): Promise<Store> {
  const db = await Database.open(path);
  const arrivals = new Arrivals(db);
  return {
    arrivals,
    messages: new Messages(db),
    amendments: new Amendments(db),
    revisions: new Revisions(db),
    history: new History(db),
    outbox: new Outbox(db),
    statistics: new Statistics(db),
    maintenance: new Maintenance(db),
    close: () => arrivals.rest().then(() => db.close()),
  };
}
