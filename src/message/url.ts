/** URLs. The host is the one that a browser would visit; the other parts stay as they are written. */
import { isIP } from 'node:net';
import { hostOf } from './domain.js';
import { decodePercents } from './transfer-encoding.js';

export interface Url {
  readonly text: string;
  readonly scheme?: string;
  readonly username?: string;
  readonly password?: string;
  /** Of a `mailto:` URL, the domain of its first address. */
  readonly host?: string;
  readonly writtenHost?: string;
  readonly port?: number;
  readonly path?: string;
  readonly query?: string;
  readonly fragment?: string;
}

const DEFAULT_PORTS = new Map([
  ['http', 80],
  ['https', 443],
  ['ftp', 21],
]);

/** Longer hosts do not resolve, and converting one to ASCII takes quadratic time. */
const LONGEST_HOST = 1024;

// RFC 3986 appendix B, except that a host and port is not taken for a scheme.
const SCHEME = /^([a-z][a-z\d+-]*):|^([a-z][a-z\d+.-]*):\/\//i;
const TAIL = /^([^?#]*)(?:\?([^#]*))?(?:#(.*))?$/s;

/** Takes any text. Without a scheme it starts with a host if `assumeHost`, and else is relative. */
export function parseUrl(written: string, assumeHost = false): Url {
  const text = written.replace(/[\t\r\n]+/g, '').trim();
  const [, plain, dotted] = SCHEME.exec(text) ?? [];
  const scheme = (plain ?? dotted)?.toLowerCase();
  const [, location = '', query, fragment] =
    TAIL.exec(text.slice((scheme?.length ?? -1) + 1)) ?? [];
  const { username, password, host, writtenHost, port, path } = parseLocation(
    location,
    scheme,
    assumeHost,
  );
  return {
    text,
    scheme,
    username,
    password,
    host,
    writtenHost,
    port,
    path: path || undefined,
    query: query || undefined,
    fragment: fragment || undefined,
  };
}

/** What lies between the scheme and the query. */
function parseLocation(
  location: string,
  scheme: string | undefined,
  assumeHost: boolean,
): Partial<Url> {
  if (scheme === 'mailto') {
    return { host: hostOf(unescaped(location).split(',', 1).join()) || undefined };
  }
  const hasHost = location.startsWith('//') || (scheme ? DEFAULT_PORTS.has(scheme) : assumeHost);
  if (!hasHost) return { path: location };
  // Browsers take a backslash for a slash, and any number of them before the host.
  const [, authority = '', path] = /^[/\\]*([^/\\]*)(.*)$/s.exec(location) ?? [];
  const at = authority.lastIndexOf('@');
  const [, username, password] = /^([^:]*):?(.*)$/s.exec(authority.slice(0, Math.max(at, 0))) ?? [];
  const [, writtenHost = '', port] =
    /^(\[[^\]]*\]|[^:]*)(?::(\d{1,5})$)?/.exec(authority.slice(at + 1)) ?? [];
  const visited = writtenHost.length > LONGEST_HOST ? null : URL.parse(`http://${writtenHost}`);
  return {
    username: username || undefined,
    password: password || undefined,
    host: (visited?.hostname ?? writtenHost.toLowerCase()) || undefined,
    writtenHost,
    port: port === undefined ? DEFAULT_PORTS.get(scheme ?? '') : Number(port),
    path,
  };
}

export const unescaped = (text: string): string =>
  text.includes('%') ? decodePercents(text).toString() : text;

export function queryParameters({ query }: Url): Map<string, string[]> {
  const parameters = new Map<string, string[]>();
  for (const [name, value] of new URLSearchParams(query)) {
    const values = parameters.get(name) ?? [];
    values.push(value);
    parameters.set(name, values);
  }
  return parameters;
}

export interface IpHost {
  /** In canonical form. */
  readonly address: string;
  /** How an IPv4 address was disguised. */
  readonly disguises: readonly string[];
  readonly isMappedToIpv6: boolean;
}

const DISGUISES = new Map([
  ['decimal_integer', /^[1-9]\d*$/],
  ['octal', /(^|\.)0\d/],
  ['hexadecimal', /(^|\.)0x/i],
]);

export function ipHostOf({ host = '', writtenHost = '' }: Url): IpHost | undefined {
  const address = host.replace(/^\[|\]$/g, '');
  const version = isIP(address);
  if (version === 0) return undefined;
  const disguises = [...DISGUISES].filter(([, sign]) => version === 4 && sign.test(writtenHost));
  return {
    address,
    disguises: disguises.map(([name]) => name),
    isMappedToIpv6: /^::ffff:\w+:\w+$/.test(address),
  };
}
