/** Chooses the Maildir or next hop for each identity's copy, and hands the copies over. */
import { existsSync } from 'node:fs';
import type { DeliverConfig } from '../config/destinations.js';
import { identitiesOf, identityConfig } from '../filters/identities.js';
import type { Config } from '../config/schema.js';
import { readSecrets } from '../config/secrets.js';
import { MaildirTarget } from '../delivery/maildir/maildir-target.js';
import { maildirOf } from '../delivery/maildir/names.js';
import type { HopSettings } from '../delivery/relay/next-hop.js';
import { RelayTarget } from '../delivery/relay/relay-target.js';
import type { Copy, CopyResult, DeliveryTarget, Original } from '../delivery/target.js';
import type { ArrivalContext } from '../filters/run/run-state.js';
import { asRelayed, isKept, type Verdict } from '../filters/verdict.js';
import type { Arrival } from '../intake/receiver.js';
import { joinAddress, splitAddress, unicodeDomain } from '../message/canonical-address.js';
import type { Message } from '../message/message.js';
import type { FilterRun } from '../store/records.js';
import type { Content } from '../store/content.js';
import { recipientsOf } from './arrival-context.js';

export interface Delivery extends CopyResult {
  readonly run: FilterRun;
  /** The Maildir, or the next hop's URL without its credentials. */
  readonly destination: string;
}

export interface IncomingMail {
  readonly arrival: Arrival;
  readonly message: Message;
  readonly content: Content;
}

interface Route {
  readonly target: DeliveryTarget;
  readonly destination: string;
  readonly verdict: Verdict;
}

type RoutedCopy = Copy & { readonly run: FilterRun };

export const deliversAnywhere = ({ deliver, identities = {} }: Config): boolean =>
  deliver !== undefined || Object.values(identities).some((identity) => identity.deliver);

export const hasMaildirs = ({ deliver, identities = {} }: Config): boolean =>
  [{ deliver }, ...Object.values(identities)].some((one) => one.deliver?.maildir !== undefined);

const SMARTHOST_TIMEOUT = 60_000;

const wayOf = (config: Config, identity: string) =>
  identityConfig(config, identity)?.deliver ?? config.deliver;

export function maildirFor(config: Config, identity: string): string | undefined {
  const way = wayOf(config, identity);
  if (way?.maildir === undefined) return undefined;
  const { owner, entry } = identitiesOf(config).match(identity);
  const delimiter = way.recipient_delimiter ?? config.recipient_delimiter;
  const maildir = maildirOf(way.maildir, owner, delimiter);
  if (entry !== undefined || !owner.includes('xn--') || existsSync(maildir)) return maildir;
  // With no entry to spell the domain, mail goes to the Maildir that is there.
  const { local, domain } = splitAddress(owner);
  const inUnicode = maildirOf(way.maildir, joinAddress(local, unicodeDomain(domain)), delimiter);
  return existsSync(inUnicode) ? inUnicode : maildir;
}

/** Whether we deliver this identity's mail, unless its intake does. */
export function hasDestination(config: Config, identity: string): boolean {
  const way = wayOf(config, identity);
  return (way?.maildir ?? way?.relay) !== undefined;
}

export function smarthostOf({
  smarthost: url,
  smarthost_password_file,
}: Config): HopSettings | undefined {
  const password = () => readSecrets(undefined, smarthost_password_file)[0];
  return url === undefined ? undefined : { url, password, timeout: SMARTHOST_TIMEOUT };
}

async function handOver(
  original: Original,
  copies: readonly RoutedCopy[],
  target: DeliveryTarget,
): Promise<Delivery[]> {
  const results = await target.deliver(original, copies);
  const deliveries: Delivery[] = [];
  for (const [index, { run, destination }] of copies.entries()) {
    for (const result of results[index] ?? []) deliveries.push({ run, destination, ...result });
  }
  return deliveries;
}

export class DeliveryRouter {
  readonly #maildirs = new MaildirTarget();
  readonly #relays = new Map<DeliverConfig, RelayTarget>();
  #smarthost: RelayTarget | undefined;

  constructor(private readonly config: Config) {}

  /** `runs` are those of one arrival, so they have one envelope. */
  async deliver(mail: IncomingMail, runs: readonly FilterRun[]): Promise<Delivery[]> {
    if (!runs[0]) return [];
    const { context } = runs[0];
    const { arrival, message, content } = mail;
    const original: Original = {
      message,
      sha256: content.sha256,
      direction: arrival.direction,
      envelope: context.envelope,
      hasOwnEnvelope: arrival.envelope !== undefined,
      receivedAt: arrival.receivedAt,
      hasSenderGivenUp: arrival.hasSenderGivenUp,
    };
    const batches = new Map<DeliveryTarget, RoutedCopy[]>();
    for (const run of runs) {
      const route = this.#route(run.verdict);
      if (!route) continue;
      const { target, destination, verdict } = route;
      const batch = batches.get(target) ?? [];
      batch.push({ run, destination, verdict, recipients: recipientsOf(run.context) });
      batches.set(target, batch);
    }
    const delivering: Promise<Delivery[]>[] = [];
    for (const [target, copies] of batches) delivering.push(handOver(original, copies, target));
    return delivering.length > 1 ? (await Promise.all(delivering)).flat() : (delivering[0] ?? []);
  }

  /** One that has a token goes through the smarthost. */
  async release(
    original: Original,
    context: ArrivalContext,
    verdict: Verdict,
    release: NonNullable<Copy['release']>,
  ): Promise<CopyResult[]> {
    const route =
      release.token === undefined ? this.#route(verdict) : this.#throughSmarthost(verdict);
    if (!route) return [];
    const copy = { ...route, recipients: recipientsOf(context), release };
    return (await route.target.deliver(original, [copy])).flat();
  }

  close(): void {
    this.#smarthost?.close();
    for (const target of [this.#maildirs, ...this.#relays.values()]) target.close();
  }

  /** Undefined if the copy is not delivered. */
  #route(verdict: Verdict): Route | undefined {
    const { identity, hold } = verdict;
    if (!isKept(verdict) || hold !== undefined) return undefined;
    const maildir = maildirFor(this.config, identity);
    if (maildir !== undefined) return { target: this.#maildirs, destination: maildir, verdict };
    const way = wayOf(this.config, identity);
    const relayed = asRelayed(verdict);
    if (way?.relay === undefined || !relayed) return undefined;
    const target = this.#relay(way.relay, way);
    return { target, destination: target.name, verdict: relayed };
  }

  #throughSmarthost(verdict: Verdict): Route | undefined {
    const settings = smarthostOf(this.config);
    if (!settings) return undefined;
    const target = (this.#smarthost ??= new RelayTarget({
      ...settings,
      folderSeparator: this.config.folder_separator,
    }));
    return { target, destination: target.name, verdict };
  }

  #relay(url: string, way: DeliverConfig): RelayTarget {
    const password = () => readSecrets(undefined, way.password_file)[0];
    const folderSeparator = way.folder_separator ?? this.config.folder_separator;
    const settings = { url, password, timeout: way.timeout, folderSeparator };
    const relay = this.#relays.get(way) ?? new RelayTarget(settings);
    this.#relays.set(way, relay);
    return relay;
  }
}
