/** Stores messages that have arrived. Those that come while one commit is being made share the next. */
import { isKept } from '../../filters/verdict.js';
import { spellingsOf } from '../../message/canonical-address.js';
import { mapInTurns, waitForStragglers } from '../../system/turns.js';
import type { Content } from '../content.js';
import { correspondenceOf } from '../correspondence.js';
import { countInto } from '../counts.js';
import type { NewMail } from '../records.js';
import { type Arrivals, StoreUnavailable } from '../store.js';
import { decidedPart, withDelivery } from '../stored-message.js';
import { keepContents, PIECE } from './contents.js';
import type { Database, Transaction } from './database.js';
import { enqueue } from './outbox.js';
import { addReceipts } from './receipts.js';
import { LongValues, type NewMessage, toRow } from './rows.js';
import { addCounts, sumCounts } from './statistics.js';
import { jsonLiteral, timestamp } from './values.js';

/** Of one commit, unless a single message has more. */
const MOST_BYTES = 4 * PIECE;
const MOST_COPIES = 500;
const COMMITS_PER_SUM = 256;

interface Prepared {
  readonly mail: NewMail;
  /** Those that are stored, and not only counted. */
  readonly copies: readonly NewMessage[];
}

interface Waiting extends Prepared {
  readonly resolve: () => void;
  readonly reject: (error: unknown) => void;
}

export class PostgresArrivals implements Arrivals {
  readonly #queue: Waiting[] = [];
  readonly #adding = new Set<Promise<void>>();
  #isWriting = false;

  constructor(
    private readonly db: Database,
    private readonly host: string,
  ) {}

  add(mail: NewMail): Promise<void> {
    const adding = this.#add(mail).finally(() => this.#adding.delete(adding));
    this.#adding.add(adding);
    return adding;
  }

  async has({ sha256 }: Content, identity?: string): Promise<boolean> {
    const found = await this.db.query(
      `SELECT FROM contents JOIN messages ON content = contents.id
       WHERE sha256 = $1 AND coalesce(ARRAY[arrival_identity, identity] && $2, true) LIMIT 1`,
      [sha256, identity === undefined ? null : spellingsOf(identity)],
    );
    return found.length > 0;
  }

  /** Resolves when all that has been added so far is stored or has failed. */
  async settled(): Promise<void> {
    await Promise.allSettled(this.#adding);
  }

  async #add(mail: NewMail): Promise<void> {
    const prepared = { mail, copies: await copiesOf(mail, this.host) };
    // A large message takes many trips to the server, which the others should not wait for.
    if (mail.content.bytes.length > PIECE)
      return this.db.write((transaction) => insert(transaction, [prepared], this.host), 'large');
    return new Promise((resolve, reject) => {
      this.#queue.push({ resolve, reject, ...prepared });
      if (!this.#isWriting) void this.#drain();
    });
  }

  async #drain(): Promise<void> {
    this.#isWriting = true;
    await waitForStragglers();
    while (this.#queue.length > 0) {
      await this.#commit(this.#nextGroup());
      // By chance, since a process may store only one message. A sum that fails is made next time.
      if (Math.random() < 1 / COMMITS_PER_SUM) sumCounts(this.db).catch(() => undefined);
    }
    this.#isWriting = false;
  }

  #nextGroup(): Waiting[] {
    let [bytes, copies] = [0, 0];
    const end = this.#queue.findIndex(({ mail }, index) => {
      bytes += mail.content.bytes.length;
      copies += mail.runs.length;
      return index > 0 && (bytes > MOST_BYTES || copies > MOST_COPIES);
    });
    return this.#queue.splice(0, end < 0 ? Infinity : end);
  }

  async #commit(group: readonly Waiting[]): Promise<void> {
    try {
      await this.db.write((transaction) => insert(transaction, group, this.host), 'urgent');
      for (const { resolve } of group) resolve();
    } catch (error) {
      if (error instanceof StoreUnavailable) {
        for (const { reject } of group) reject(error);
        // These would only wait as long again. Nothing of them was sent, so they are not in doubt.
        for (const { reject } of this.#queue.splice(0)) reject(new StoreUnavailable(error.message));
      } else if (group.length > 1) {
        // One message that cannot be stored must not take the others with it.
        for (const one of group) await this.#commit([one]);
      } else {
        group[0]?.reject(error);
      }
    }
  }
}

function copiesOf({ message, source, runs }: NewMail, host: string): Promise<NewMessage[]> {
  const storedAt = Date.now();
  const kept = runs.filter(({ verdict }) => isKept(verdict));
  return mapInTurns(kept, ({ id, context, verdict, revision, historyHorizon, delivery = {} }) => ({
    id,
    host,
    source,
    context,
    storedAt,
    historyHorizon,
    revision,
    delivery,
    size: message.original.length,
    byHand: {},
    label: undefined,
    ...decidedPart(message, withDelivery(verdict, delivery)),
  }));
}

async function insert(db: Transaction, group: readonly Prepared[], host: string): Promise<void> {
  const long = new LongValues();
  for (const { context, edits } of group.flatMap(({ copies }) => copies)) {
    long.add(context.envelope);
    long.add(edits);
  }
  const mails = group.map(({ mail }) => mail);
  const needed = group.flatMap(({ mail, copies }) =>
    copies.length > 0 || mail.outbox.some((entry) => entry.needsContent) ? mail.content : [],
  );
  const counted = mails
    .flatMap(({ source, runs }) => (source === 'import' ? [] : runs))
    .map(({ context, verdict: { matched, failures } }) => ({
      receivedAt: context.now,
      matched,
      failures,
    }));
  const receipts = mails.flatMap(({ receipt }) => receipt ?? []);
  const [idOf] = await Promise.all([
    keepContents(db, [...needed, ...long.contents]),
    addCounts(db, [...countInto(new Map(), counted).values()]),
    addReceipts(db, host, receipts),
  ]);
  await enqueue(
    db,
    mails.flatMap(({ outbox, content }) =>
      outbox.map((entry) => ({ entry, content: idOf(content) })),
    ),
  );
  const rows = group.flatMap(({ mail, copies }) =>
    copies.map((copy) => toRow(copy, idOf(mail.content), long, idOf)),
  );
  const correspondents = group.flatMap(correspondentRows);
  db.endWith(`SELECT add_messages(${jsonLiteral(rows)}, ${jsonLiteral(correspondents)})`);
}

/** Sender history counts a message once, however many copies it has. */
function correspondentRows({ mail, copies: [first] }: Prepared) {
  if (!first) return [];
  const { now, fingerprint, correspondents } = correspondenceOf(mail.message, first.context);
  const common = { received_at: timestamp(now), fingerprint, message: first.id };
  return correspondents.map((correspondent) => Object.assign({}, correspondent, common));
}
