/** Host names, split at the public suffix. */
import { domainToASCII, domainToUnicode } from 'node:url';
import { tldts } from '../system/libraries.js';

/** RFC 1035 section 2.3.4. */
const LONGEST_NAME = 253;
const WELL_FORMED = /^[\w-]{1,63}(\.[\w-]{1,63})+$/;

export interface Domain {
  /** In lower case and in its `xn--` form. */
  readonly name: string;
  readonly suffix: string | null;
  readonly label: string | null;
  readonly root: string | null;
  readonly subdomain: string | null;
  /** Well formed, and under a suffix that ICANN knows. */
  readonly isValid: boolean;
}

export function parseDomain(written: string): Domain {
  const lower = written.toLowerCase().replace(/\.$/, '');
  const isShort = lower.length <= LONGEST_NAME;
  const name = (isShort && /[^\x00-\x7f]/.test(lower) && domainToASCII(lower)) || lower;
  if (!isShort || !WELL_FORMED.test(name)) {
    return { name, suffix: null, label: null, root: null, subdomain: null, isValid: false };
  }
  // Private suffixes are left out: rules expect a free host's own domain as the root.
  const parts = tldts().parse(name, { allowPrivateDomains: false, extractHostname: false });
  return {
    name,
    suffix: parts.publicSuffix,
    label: parts.domainWithoutSuffix,
    root: parts.domain,
    subdomain: parts.subdomain || null,
    isValid: parts.isIcann === true && parts.domain !== null,
  };
}

/** Null unless a label is `xn--` encoded. */
export const unicodeOf = ({ name }: Domain): string | null =>
  (name.length <= LONGEST_NAME && /(^|\.)xn--/.test(name) && domainToUnicode(name)) || null;

/** What follows the last "@"; empty if there is none. */
export const hostOf = (address: string): string =>
  address.slice(address.lastIndexOf('@') + 1 || address.length);

/** Whether the host is the domain or lies under it. Both are in lower case. */
export const isWithin = (host: string, domain: string): boolean =>
  host === domain || host.endsWith(`.${domain}`);
