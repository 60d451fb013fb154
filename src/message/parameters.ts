/**
 * The parameters of Content-Type and Content-Disposition (RFC 2045 section 5.1, RFC 2231).
 * libmime parses them, after we have repaired what mail programs write wrongly.
 */
import { libmime } from '../system/libraries.js';
import { once } from '../system/once.js';
import { decodeHeaderText } from './charset.js';
import { decodeQuotedPrintable } from './quoted-printable.js';

/** By lower-case name. The first of a repeated name wins, and RFC 2231's form over the plain one. */
export type Parameters = Readonly<Record<string, string | undefined>>;

export interface ParameterizedField {
  /** What stands before the parameters, without comments. */
  readonly value: string;
  readonly parameters: Parameters;
}

const QUOTED = /"[^"\\]*(?:\\.[^"\\]*)*"?/s.source;
/** A parameter; or a quoted string or comment, in which none is sought. */
const TOKEN = new RegExp(
  String.raw`(?<=[;\s"])(?:((?:file)?name[\d*]*)\s*=\s*(${QUOTED}|[^;]*)` +
    String.raw`|([\w*.-]+)\s*=\s*(${QUOTED}|[^;\s]*)|\([^()]*\))|${QUOTED}`,
  'gis',
);
/** RFC 2231: `name*` is encoded, `name*1` is a section, and `name*1*` is both. */
const STARRED = /^([^*]+)\*(\d*)\*?$/;
/** Nothing in such a field needs repair or decoding. Most mail has no other, and is spared libmime. */
const WELL_FORMED = /^(?:[\w/.+-]+(?:;\s*[\w-]+=(?:[\w.+-]+|"[^"\\]*")){0,8})?$/;
const PLAIN_PARAMETER = /;\s*([\w-]+)=(?:"([^"]*)"|([^;]+))/y;
const ENCODED_NAME = /(?<![\w.-])([\w.-]+)\*(?:\d+\*)?\s*=/g;

/** libmime's parser with our charsets, which allow for wrong labels. */
const parser = once(() =>
  Object.assign(new (libmime().Libmime)(), {
    decodeWord: (charset: string, _encoding: string, text: string) =>
      decodeHeaderText(decodeQuotedPrintable(Buffer.from(text.replaceAll('_', '=20'))), charset),
    decodeWords: (text: string) => text,
  }),
);

export function parseField(field: string): ParameterizedField {
  const parameters = Object.create(null) as Record<string, string>;
  if (WELL_FORMED.test(field)) {
    const end = field.includes(';') ? field.indexOf(';') : field.length;
    PLAIN_PARAMETER.lastIndex = end;
    for (let found; (found = PLAIN_PARAMETER.exec(field));) {
      parameters[(found[1] as string).toLowerCase()] ??= found[2] ?? (found[3] as string);
    }
    return { value: field.slice(0, end), parameters };
  }
  const { value, params } = parser().parseHeaderValue(repaired(field), { stripComments: true });
  return { value, parameters: Object.assign(parameters, params) };
}

export const parseParameters = (field: string): Parameters => parseField(field).parameters;

/** What libmime finds without our repairs, as mailparser does. Undefined where they change nothing. */
export function unrepairedParameters(field: string): Parameters | undefined {
  if (WELL_FORMED.test(field)) return undefined;
  return parser().parseHeaderValue(field, { stripComments: true }).params;
}

/** Puts a semicolon before each parameter, since it is often missing, and repairs the value. */
function repaired(field: string): string {
  const encoded = new Set(
    field.includes('*') ? Array.from(field.toLowerCase().matchAll(ENCODED_NAME), (m) => m[1]) : [],
  );
  const repair = (
    token: string,
    ...[fileKey, fileName, otherKey, other]: (string | undefined)[]
  ) => {
    const key = (fileKey ?? otherKey)?.toLowerCase();
    if (key === undefined) return token;
    const written = fileName === undefined ? (other ?? '') : quotedName(fileName);
    // A backslash before any other character is nearly always part of a Windows path.
    const value = written.replace(/\\([\\"()])?/g, (pair, escaped) => (escaped ? pair : '\\\\'));
    return encoded.has(STARRED.exec(key)?.[1] ?? '') ? section(key, value) : `;${key}=${value}`;
  };
  return field.replace(TOKEN, repair);
}

/** File names often lack their quotes. Brackets in one are a comment only at its end. */
function quotedName(written: string): string {
  if (written.startsWith('"')) return written;
  const name = written.trimEnd().replace(/\s\([^()]*\)$/, '');
  return `"${name.trimEnd().replace(/\\$|"/g, '')}"`;
}

/**
 * libmime decodes the percent signs of all sections if the first names a charset, and else of none.
 * So the first is given an empty charset if it has none, and literal percent signs are escaped.
 */
function section(key: string, value: string): string {
  const [, name, index] = STARRED.exec(key) ?? [];
  const isEncoded = key.endsWith('*');
  const escaped = value.replace(isEncoded ? /%(?![0-9a-f]{2})/gi : /%/g, '%25');
  const needsCharset = Number(index) === 0 && !(isEncoded && /^[^']*'[^']*'/.test(value));
  if (!needsCharset) return `;${key}=${escaped}`;
  return `;${name ?? ''}*0*=${escaped.replace(/^"?/, "$&''")}`;
}
