/**
 * When two addresses are the same. Case, needless quotes, the composition of accents and the
 * spelling of an international domain make no difference. An envelope keeps its addresses as they
 * were sent: compare them here.
 */
import { domainToASCII, domainToUnicode } from 'node:url';

export interface AddressParts {
  /** As written, with any quotes. */
  readonly local: string;
  /** Empty for a local user such as `postmaster`. */
  readonly domain: string;
}

/** RFC 5321 section 4.1.2. RFC 6531 adds every character beyond ASCII. */
const ATOM = /^[\w!#$%&'*+/=?^`{|}~\x80-\uffff-]+$/;
const QUOTED_STRING = /^"(?:[^"\\]|\\.)*"$/s;
/** Most addresses, and any `@domain` in ASCII, have no other spelling. */
const PLAIN_ADDRESS = /^(?:[\w+-]+(?:\.[\w+-]+){0,9})?@[\w.-]+$/;

/** Node converts a domain as part of a URL, and would stop at a "/" or decode a "%". */
const HOST_NAME = /^[\w.\x80-\uffff-]{1,255}$/;

const isQuoted = (text: string) => text[0] === '"' && QUOTED_STRING.test(text);

export function splitAddress(address: string): AddressParts {
  const at = address.lastIndexOf('@');
  if (at < 0 || isQuoted(address)) return { local: address, domain: '' };
  return { local: address.slice(0, at), domain: address.slice(at + 1) };
}

export const joinAddress = (local: string, domain: string): string =>
  domain === '' ? local : `${local}@${domain}`;

/** What a local part stands for: `"my shop"` is `my shop`. */
export const unquoted = (local: string): string =>
  isQuoted(local) ? local.slice(1, -1).replace(/\\(.)/gs, '$1') : local;

/** The local part for a name, in quotes only if it needs them. */
export const quoted = (name: string): string =>
  name.split('.').every((atom) => ATOM.test(atom)) ? name : `"${name.replace(/["\\]/g, '\\$&')}"`;

/** In lower case and in `xn--` form. One that has no such form is only put in lower case. */
export function asciiDomain(domain: string): string {
  const isInternational = /[^\x00-\x7f]/.test(domain) && HOST_NAME.test(domain);
  return (isInternational && domainToASCII(domain)) || domain.toLowerCase();
}

/** One that has no Unicode form stays as it is. */
export const unicodeDomain = (domain: string): string =>
  (domain.includes('xn--') && domainToUnicode(domain)) || domain;

/** The same text for every spelling of an address, or of an `@domain`. It is itself an address. */
export function canonicalAddress(address: string): string {
  const lower = address.toLowerCase();
  if (PLAIN_ADDRESS.test(lower)) return lower;
  const { local, domain } = splitAddress(lower.normalize());
  return joinAddress(local && quoted(unquoted(local)), asciiDomain(domain));
}

/** Each way that an address is spelled in lower case, for a search among stored addresses. */
export function spellingsOf(address: string): string[] {
  const written = splitAddress(address.toLowerCase());
  const { local, domain } = splitAddress(canonicalAddress(address));
  const domains = [...new Set([written.domain, domain, unicodeDomain(domain)])];
  const locals = [...new Set([written.local, local, unquoted(local)])];
  return locals.flatMap((one) => domains.map((host) => joinAddress(one, host)));
}

/** `desk@…` for `desk+news@…` (RFC 5233). A delimiter that opens the name starts no subaddress. */
export function withoutSubaddress(address: string, delimiter = ''): string {
  if (delimiter === '') return address;
  const { local, domain } = splitAddress(address);
  const name = unquoted(local);
  const end = name.indexOf(delimiter);
  return end > 0 ? joinAddress(quoted(name.slice(0, end)), domain) : address;
}
