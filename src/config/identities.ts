import type { Config, IdentityConfig } from './schema.js';

/** The entry for an address, or else for its domain. */
export function identityConfig(
  { identities }: Config,
  address: string,
): IdentityConfig | undefined {
  const identity = address.toLowerCase();
  const names = [identity, identity.slice(identity.lastIndexOf('@'))];
  const name = names.find((candidate) => identities && Object.hasOwn(identities, candidate));
  return name === undefined ? undefined : identities?.[name];
}

/** Without `identities`, each address is its own. */
export const isIdentity = (config: Config, address: string): boolean =>
  !config.identities || identityConfig(config, address) !== undefined;
