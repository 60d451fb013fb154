/** Whose mail an address is: the one place where addresses are matched with `identities`. */
import type { Config, IdentityConfig } from '../config/schema.js';
import {
  asciiDomain,
  canonicalAddress,
  joinAddress,
  quoted,
  splitAddress,
  unquoted,
  withoutSubaddress,
} from '../message/canonical-address.js';

export interface IdentitySettings {
  /** Addresses and `@domain`s; absent if any identity will do. */
  readonly identities?: readonly string[];
  /** The character that starts a subaddress. */
  readonly recipientDelimiter?: string;
  /** The delimiters of those `identities` that have their own. */
  readonly identityDelimiters?: Readonly<Record<string, string | undefined>>;
}

export interface IdentityMatch {
  /** What filters see: in lower case, with its subaddress, and its domain spelled as in `entry`. */
  readonly identity: string;
  /** The name in `identities` that covers the address, if any does. */
  readonly entry?: string;
  /** Whose Maildir it goes to: `entry` if that is an address, and otherwise the identity. */
  readonly owner: string;
  /** Without `identities`, every address is known. */
  readonly isKnown: boolean;
}

/** What `for` takes as the delimiter where none is configured. The next hop may well use it. */
const USUAL_DELIMITER = '+';

/** A look-up costs the same however many identities there are. */
export class Identities {
  /** Names, by themselves and by their canonical form. Two spellings of one name each keep theirs. */
  readonly #entries: ReadonlyMap<string, string>;
  readonly #delimiters: readonly string[];

  constructor(private readonly settings: IdentitySettings) {
    const { identities = [], recipientDelimiter, identityDelimiters = {} } = settings;
    this.#entries = new Map([
      ...identities.map((name) => [canonicalAddress(name), name] as const),
      ...identities.map((name) => [name.toLowerCase(), name] as const),
    ]);
    const delimiters = new Set([recipientDelimiter, ...Object.values(identityDelimiters)]);
    this.#delimiters = [...delimiters].filter((delimiter) => delimiter !== undefined);
  }

  /** Looks for the address itself, then for it without its subaddress, then for its `@domain`. */
  match(written: string): IdentityMatch {
    const address = written.toLowerCase();
    const exact = this.#entry(address);
    if (exact !== undefined) {
      const identity = exact.toLowerCase();
      return { identity, entry: exact, owner: identity, isKnown: true };
    }
    const { local, domain } = splitAddress(address);
    const base = this.#baseEntry(address);
    const entry = base ?? this.#entry(`@${domain}`);
    const identity = joinAddress(
      // Quotes are dropped where they are needless, but never added.
      unquoted(local) === local ? local : quoted(unquoted(local)),
      entry === undefined ? asciiDomain(domain) : splitAddress(entry.toLowerCase()).domain,
    );
    const isKnown = entry !== undefined || !this.settings.identities;
    return { identity, entry, owner: base?.toLowerCase() ?? identity, isKnown };
  }

  /**
   * What a filter's `for` may call an identity, in canonical form: itself, the address that it is a
   * subaddress of, and its `@domain`. One that has an entry of its own is nobody's subaddress.
   */
  namesOf(identity: string): string[] {
    const { entry } = this.match(identity);
    const base =
      entry === undefined || entry.startsWith('@')
        ? withoutSubaddress(identity, this.delimiterOf(identity) ?? USUAL_DELIMITER)
        : entry;
    return [identity, base, `@${splitAddress(identity).domain}`].map(canonicalAddress);
  }

  /** An identity that an address or `@domain` covers, if mail is taken for any. */
  addressFor(name: string): string | undefined {
    const { identity, isKnown } = this.match(name.startsWith('@') ? `someone${name}` : name);
    if (isKnown) return identity;
    const canonical = canonicalAddress(name);
    return this.settings.identities?.find((entry) => this.namesOf(entry).includes(canonical));
  }

  /** The delimiter of this very address, or else of its `@domain`, or else the general one. */
  delimiterOf(address: string): string | undefined {
    const { identityDelimiters, recipientDelimiter } = this.settings;
    const own = (name: string) => identityDelimiters?.[this.#entry(name) ?? ''];
    return own(address) ?? own(`@${splitAddress(address).domain}`) ?? recipientDelimiter;
  }

  #entry(name: string): string | undefined {
    if (this.#entries.size === 0) return undefined;
    return this.#entries.get(name) ?? this.#entries.get(canonicalAddress(name));
  }

  /** The entry that this is a subaddress of. Where delimiters differ, the longest name wins. */
  #baseEntry(address: string): string | undefined {
    if (this.#delimiters.length === 0) return undefined;
    const entries = this.#delimiters.flatMap((delimiter) => {
      const entry = this.#entry(withoutSubaddress(address, delimiter));
      return entry !== undefined && this.delimiterOf(entry) === delimiter ? [entry] : [];
    });
    return entries.sort((a, b) => b.length - a.length)[0];
  }
}

export function identitySettingsOf(config: Config): IdentitySettings {
  const { identities, deliver } = config;
  const delimiters = Object.entries(identities ?? {}).flatMap(([name, identity]) => {
    const delimiter = identity.deliver?.recipient_delimiter;
    return delimiter === undefined ? [] : [[name, delimiter] as const];
  });
  return {
    identities: identities && Object.keys(identities),
    recipientDelimiter: deliver?.recipient_delimiter ?? config.recipient_delimiter,
    identityDelimiters: Object.fromEntries(delimiters),
  };
}

const indexes = new WeakMap<Config | IdentitySettings, Identities>();

/** Built once for each configuration or set of filter settings. */
export function identitiesOf(source: Config | IdentitySettings): Identities {
  const known = indexes.get(source);
  if (known) return known;
  const identities = new Identities('file' in source ? identitySettingsOf(source) : source);
  indexes.set(source, identities);
  return identities;
}

export const isIdentity = (source: Config | IdentitySettings, address: string): boolean =>
  !source.identities || identitiesOf(source).match(address).isKnown;

/** The keys of the entry that covers an address. */
export function identityConfig(config: Config, address: string): IdentityConfig | undefined {
  if (!config.identities) return undefined;
  const { entry } = identitiesOf(config).match(address);
  return entry === undefined ? undefined : config.identities[entry];
}
