/** Takes a URL out of the gateways and redirectors that carry it. Nothing is fetched. */
import { parseUrl, queryParameters, unescaped, type Url } from './url.js';

export interface Target extends Url {
  /** Absent if the URL was not wrapped. `wrappers` is outermost first. */
  readonly rewrite?: { readonly original: string; readonly wrappers: readonly string[] };
}

type Extract = (url: Url) => string | undefined;

const MOST_WRAPPERS = 16;

/** The first of these query parameters, on a path that matches. */
function parameter(path: RegExp, ...names: string[]): Extract {
  return (url) => {
    if (!path.test(url.path ?? '/')) return undefined;
    const parameters = queryParameters(url);
    return names.flatMap((name) => parameters.get(name) ?? [])[0];
  };
}

const anywhere = (...names: string[]) => parameter(/^/, ...names);

const GOOGLE = String.raw`google\.(com|(com?\.)?[a-z]{2})`;

/** Names are those of Sublime's rules. A host matches with any labels before it. */
const WRAPPERS = (
  [
    ['microsoft', String.raw`safelinks\.protection\.(outlook\.com|office365\.us)`, anywhere('url')],
    ['proofpoint', String.raw`urldefense\.(proofpoint\.com|com|us)`, fromProofpoint],
    ['barracuda', String.raw`linkprotect\.cudasvc\.com`, anywhere('a')],
    ['cisco', String.raw`secure-web\.cisco\.com`, fromLastSegment],
    ['trend_micro', String.raw`trendmicro\.com`, parameter(/^\/wis\/clicktime\//, 'url')],
    ['fireeye', String.raw`protect2?\.fireeye\.com`, anywhere('u')],
    ['google_open_redirect', GOOGLE, parameter(/^\/url$/, 'q', 'url')],
    ['google_amp', GOOGLE, fromAmp],
    ['google_translate_open_redirect', String.raw`translate\.${GOOGLE}`, anywhere('u')],
    ['google_adservices', String.raw`googleadservices\.com`, anywhere('adurl')],
    ['google_tag_manager', String.raw`googletagmanager\.com`, parameter(/^\/debug\//, 'url')],
    ['youtube_open_redirect', String.raw`youtube\.com`, parameter(/^\/redirect$/, 'q')],
    ['facebook', String.raw`lm?\.facebook\.com`, parameter(/^\/l\.php$/, 'u')],
    ['indeed_open_redirect', String.raw`indeed\.com`, parameter(/^\/r$/, 'target')],
    ['deref_mail', String.raw`deref-(mail\.com|gmx\.(com|net))`, anywhere('redirectUrl')],
    ['href_li', String.raw`href\.li`, ({ text }) => /\?(.*)/s.exec(text)?.[1]],
    ['mandrill', String.raw`mandrillapp\.com`, fromMandrill],
  ] satisfies [string, string, Extract][]
).map(([name, host, extract]) => ({ name, host: new RegExp(`(^|\\.)${host}$`), extract }));

export function unwrap(outer: Url): Target {
  const wrappers: string[] = [];
  let url = outer;
  for (let inner; wrappers.length < MOST_WRAPPERS && (inner = unwrapOnce(url));) {
    wrappers.push(inner.wrapper);
    url = inner.url;
  }
  return url === outer ? url : { ...url, rewrite: { original: outer.text, wrappers } };
}

function unwrapOnce(outer: Url): { wrapper: string; url: Url } | undefined {
  for (const { name, host, extract } of WRAPPERS) {
    const inner = host.test(outer.host ?? '') ? extract(outer) : undefined;
    const url = inner === undefined ? undefined : parseUrl(inner, true);
    if (url?.host?.includes('.')) return { wrapper: name, url };
  }
  return undefined;
}

function fromLastSegment({ path = '' }: Url): string {
  return unescaped(path.slice(path.lastIndexOf('/') + 1));
}

function fromAmp({ path = '' }: Url): string | undefined {
  const [, secure, rest] = /^\/amp\/(s\/)?(.+)/s.exec(path) ?? [];
  return rest && `${secure ? 'https' : 'http'}://${unescaped(rest)}`;
}

/** `p` is base64 of JSON, which holds more JSON as a string. */
function fromMandrill(url: Url): string | undefined {
  const payload = Buffer.from(anywhere('p')(url) ?? '', 'base64').toString();
  try {
    const inner = JSON.parse((JSON.parse(payload) as { p: string }).p) as { url: unknown };
    return typeof inner.url === 'string' ? inner.url : undefined;
  } catch {
    return undefined;
  }
}

function fromProofpoint(url: Url): string | undefined {
  if (url.path?.startsWith('/v3/__')) return fromProofpoint3(url.text);
  const inner = anywhere('u')(url);
  if (inner === undefined || !url.path?.startsWith('/v2/')) return inner;
  return unescaped(inner.replaceAll('-', '%').replaceAll('_', '/'));
}

const RUN_LENGTHS = 'ABCDEFGHIJKLMNOPQRSTUVWXYZabcdefghijklmnopqrstuvwxyz0123456789-_';

/** Each `*` stands for one of the characters that follow in base64; `**A` for two, and so on. */
function fromProofpoint3(text: string): string | undefined {
  const end = text.lastIndexOf('__;');
  if (end < 0) return undefined;
  const removed = Array.from(
    Buffer.from(
      text
        .slice(end + 3)
        .split('!', 1)
        .join(),
      'base64url',
    ).toString(),
  );
  let next = 0;
  return text
    .slice(text.indexOf('/v3/__') + 6, end)
    .replace(/\*(?:\*([\w-]))?/g, (_, run?: string) => {
      const length = run === undefined ? 1 : RUN_LENGTHS.indexOf(run) + 2;
      return removed.slice(next, (next += length)).join('');
    });
}
