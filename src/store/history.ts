/** Who has written, and been written to. */
import type { Circumstances } from '../filters/scene.js';
import type { Contacts, Role, SenderHistory } from '../filters/sender-history.js';
import type { Message } from '../message/message.js';
import type { Database } from './database.js';

function correspondentsOf(message: Message, { direction, envelope }: Circumstances) {
  const inHeader = (name: string) => message.addresses(name).map(({ address }) => address);
  const roles: [Role, readonly string[]][] =
    direction === 'out'
      ? [['recipient', envelope.to]]
      : [
          ['sender', inHeader('from').slice(0, 1)],
          ['reply-to', inHeader('reply-to').slice(0, 1)],
        ];
  return roles.flatMap(([role, addresses]) =>
    addresses
      .filter((address) => address.includes('@'))
      .flatMap((address) => [address, address.slice(address.lastIndexOf('@'))])
      .map((party) => ({ party: party.toLowerCase(), role })),
  );
}

/** Inside a write. `message` is as it was received. */
export function indexCorrespondents(
  db: Database,
  number: number,
  message: Message,
  circumstances: Circumstances,
): void {
  const insert = db.sql('INSERT OR IGNORE INTO correspondents VALUES (?, ?, ?, ?)');
  for (const { party, role } of correspondentsOf(message, circumstances)) {
    insert.run(party, role, circumstances.now, number);
  }
}

/** History as one run of the filters sees it. Mail that is stored later never changes its answers. */
export interface HistoryView extends SenderHistory {
  /** The number of the last message in view; set by the first question. */
  readonly horizon: number | undefined;
}

export class History {
  constructor(private readonly db: Database) {}

  /** A replay gives the horizon that was stored with the message. */
  view(horizon?: number): HistoryView {
    const { db } = this;
    const view = {
      horizon,
      async contacts(party: string, role: Role, before: number, most: number) {
        await db.flushed();
        view.horizon ??=
          db.sql<{ last: number }>('SELECT max(number) AS last FROM messages').get()?.last ?? 0;
        const found = db
          .sql<Contacts>(
            `SELECT count(*) AS count, min(received_at) AS firstAt, max(received_at) AS lastAt FROM (
               SELECT received_at FROM correspondents
               WHERE party = ? AND role = ? AND received_at < ? AND message <= ? LIMIT ?)`,
          )
          .get(party, role, before, view.horizon, most);
        return found?.count ? found : undefined;
      },
    };
    return view;
  }
}
