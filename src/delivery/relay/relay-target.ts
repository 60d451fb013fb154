/** A next hop as a delivery target. */
import type { Message } from '../../message/message.js';
import { takeTurn } from '../../system/turns.js';
import { Composer, type Field, variantKey } from '../outgoing.js';
import { deferredBy, type Result } from '../result.js';
import type { Copy, CopyResult, DeliveryTarget, Original } from '../target.js';
import { filingFields } from './filing-fields.js';
import { type HopSettings, NextHop } from './next-hop.js';

export interface RelaySettings extends HopSettings {
  /** What the hop writes between the levels of a folder. `/` if it is not given. */
  readonly folderSeparator?: string;
}

/** Half of a hop's connections, so that one message leaves room for others. */
const MOST_TRANSACTIONS = 10;
const MOST_REMEMBERED = 10_000;
const RELAYED_BEFORE: Result = { outcome: 'delivered', detail: 'Taken on an earlier attempt' };

export class RelayTarget implements DeliveryTarget {
  readonly #hop: NextHop;
  readonly #folderSeparator: string | undefined;
  /** What the hop took of mail that was not acknowledged, and which will therefore come again. */
  readonly #relayed = new Set<string>();
  readonly #running = new Map<Original, Promise<unknown>>();

  constructor(settings: RelaySettings) {
    this.#hop = new NextHop(settings);
    this.#folderSeparator = settings.folderSeparator;
  }

  /** The hop's URL without its credentials. */
  get name(): string {
    return this.#hop.address.name;
  }

  async deliver(original: Original, copies: readonly Copy[]): Promise<CopyResult[][]> {
    // A retry waits for the attempt that its sender gave up on, to learn whom the hop took.
    const abandoned = [...this.#running]
      .filter(([other]) => other.sha256.equals(original.sha256) && other.hasSenderGivenUp?.())
      .map(([, attempt]) => attempt);
    const attempt = Promise.all(abandoned).then(async () => {
      const results = await this.#relay(original, copies);
      if (original.hasSenderGivenUp?.()) {
        for (const result of results.flat()) await result.withdraw?.();
      }
      return results;
    });
    this.#running.set(original, attempt);
    return attempt.finally(() => this.#running.delete(original));
  }

  close(): void {
    this.#hop.close();
  }

  async #relay(original: Original, copies: readonly Copy[]): Promise<CopyResult[][]> {
    const { message, envelope, sha256, direction } = original;
    // The folders and flags of outgoing mail are the sender's, and this copy is the recipient's.
    const fieldsOf = ({ verdict, release }: Copy) => [
      ...(release?.token === undefined ? [] : [release.token]),
      ...(direction === 'in' ? filingFields(verdict, this.#folderSeparator) : []),
    ];
    const prefix = `${sha256.toString('base64')}\n${envelope.from}\n`;
    const results = new Map<Copy, CopyResult[]>();
    /** Once the hop itself has failed, the remaining copies do not each wait for it in turn. */
    let outage: Result | undefined;

    const send = async (to: readonly string[], copy: Copy): Promise<Result[]> => {
      if (outage) return new Array<Result>(to.length).fill(outage);
      try {
        const sent = await this.#hop.send(
          { ...envelope, to },
          composerOf(message).filtered(copy.verdict, fieldsOf(copy)),
        );
        outage ??= sent.find(({ outcome, code }) => outcome === 'deferred' && code === undefined);
        return sent;
      } catch (error) {
        return to.map(() => deferredBy(error));
      }
    };

    await inLanes(groupByVariant(copies, fieldsOf), async (group) => {
      const recipients = new Set(group.flatMap((copy) => copy.recipients));
      const to = [...recipients].filter((one) => !this.#relayed.delete(prefix + one));
      const sent = await send(to, group[0]);
      const byRecipient = new Map(to.map((one, index) => [one, sent[index]]));
      const resultFor = (recipient: string): CopyResult => {
        const result = byRecipient.get(recipient) ?? RELAYED_BEFORE;
        if (result.outcome !== 'delivered') return { recipient, ...result };
        return { recipient, withdraw: () => this.#remember(prefix + recipient), ...result };
      };
      for (const copy of group) results.set(copy, [...new Set(copy.recipients)].map(resultFor));
    });
    return copies.map((copy) => results.get(copy) ?? []);
  }

  #remember(key: string): void {
    const [oldest = ''] = this.#relayed;
    if (this.#relayed.size >= MOST_REMEMBERED) this.#relayed.delete(oldest);
    this.#relayed.add(key);
  }
}

/** One for all hops, so that a message which goes to many has its body encoded once. */
const composers = new WeakMap<Message, Composer>();

function composerOf(message: Message): Composer {
  const composer = composers.get(message) ?? new Composer(message);
  composers.set(message, composer);
  return composer;
}

/** Copies with the same bytes, which share a transaction. */
type Group = [Copy, ...Copy[]];

function groupByVariant(copies: readonly Copy[], fieldsOf: (copy: Copy) => Field[]): Group[] {
  const groups = new Map<string, Group>();
  for (const copy of copies) {
    const key = variantKey(copy.verdict, fieldsOf(copy));
    const group = groups.get(key);
    if (group) group.push(copy);
    else groups.set(key, [copy]);
  }
  return [...groups.values()];
}

/** Works on a few groups at a time. The lanes draw from one iterator, so each is taken once. */
async function inLanes(groups: Group[], work: (group: Group) => Promise<void>): Promise<void> {
  const queue = groups.values();
  const lane = async () => {
    for (const group of queue) {
      await work(group);
      if (groups.length > 1) await takeTurn();
    }
  };
  await Promise.all(Array.from({ length: MOST_TRANSACTIONS }, lane));
}
