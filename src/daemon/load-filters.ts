/** From the configuration to a filter set. */
import { relative } from 'node:path';
import type { Config } from '../config/schema.js';
import { type FilterFile, readFilterFiles } from '../filters/filter-files.js';
import { compileFilterSet, type FilterSet, type LoadOptions } from '../filters/filter-set.js';
import { defaultSettings, type FilterSettings } from '../filters/settings.js';
import type { Lists } from '../filters/vocabulary.js';
import { TEXT } from '../language/types.js';
import { rulePoliciesOf } from './rule-policies.js';

export interface FilterChoice extends Pick<LoadOptions, 'evaluation'> {
  /** In place of the configured directory. */
  readonly directory?: string;
  /** In place of what the directory holds: a revision, or an edit that is not yet written. */
  readonly files?: readonly FilterFile[];
}

export function settingsOf(config: Config): FilterSettings {
  return {
    timezone: config.timezone ?? defaultSettings().timezone,
    identities: config.identities && Object.keys(config.identities),
    webhooks: Object.keys(config.webhooks),
    hasSmarthost: config.smarthost !== undefined,
    orgDomains: config.org_domains,
    trustedAuthservIds: config.trusted_authserv_ids,
  };
}

export function listsOf(config: Config | undefined): Lists {
  const domains = config?.org_domains ?? [];
  const has = (entry: string, ignoreCase: boolean) =>
    domains.includes(ignoreCase ? entry.toLowerCase() : entry);
  return new Map([['org_domains', { itemType: TEXT, has, items: () => domains }]]);
}

/** Faults in the files are in the set's `errors`. Throws if the directory cannot be read. */
export function loadFilters(config: Config, choice: FilterChoice = {}): FilterSet {
  const { directory = config.filters, files = readFilterFiles(directory), evaluation } = choice;
  const nearby = relative('.', directory);
  return compileFilterSet(files, settingsOf(config), {
    directory: nearby.startsWith('..') ? directory : nearby,
    lists: listsOf(config),
    rulePolicies: rulePoliciesOf(config),
    evaluation,
  });
}
