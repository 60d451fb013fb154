/** Splits an mbox (RFC 4155) into its messages, as a stream. */

export interface MboxMessage {
  /** Without the separator and the blank line that ends it, and with `>From ` unquoted. */
  readonly bytes: Buffer;
  /** From the separator, if its date can be read. */
  readonly receivedAt: number | undefined;
  /** Where its separator starts in the file, and where the next one does. */
  readonly start: number;
  readonly end: number;
}

const MARK = Buffer.from('\nFrom ');
const LONGEST_SEPARATOR = 1000;
/** Enough to hold a separator and the name of the field after it. */
const LOOKAHEAD = LONGEST_SEPARATOR + 100;
const MONTHS = ['jan', 'feb', 'mar', 'apr', 'may', 'jun', 'jul', 'aug', 'sep', 'oct', 'nov', 'dec'];

/** ctime's date; Gmail puts a zone before the year, and some writers put one after it. */
const DATE =
  / ([a-z]{3}) +(\d\d?) (\d\d?):(\d\d)(?::(\d\d))? (?:(?:([+-]\d{4})|[a-z]{1,5}) )?(\d{4})(?: ([+-]\d{4}))?/i;
/** Recent Thunderbirds write no sender and no date. */
const BARE_SEPARATOR = /^From (- ?)?\r?$/;
const FIELD = /^>?[!-9;-~]+:|^>From /;

function dateOf(separator: string): number | undefined {
  const [, month = '', day, hour, minute, second = 0, zoneBefore, year, zoneAfter] =
    DATE.exec(separator) ?? [];
  const monthIndex = MONTHS.indexOf(month.toLowerCase());
  if (monthIndex < 0) return undefined;
  const zone = Number(zoneBefore ?? zoneAfter ?? 0);
  const offset = Math.trunc(zone / 100) * 60 + (zone % 100);
  return Date.UTC(
    Number(year),
    monthIndex,
    Number(day),
    Number(hour),
    Number(minute) - offset,
    Number(second),
  );
}

/** Writers that do not quote `From ` leave such lines in bodies, so it takes more than that word. */
function isSeparatorAt(bytes: Buffer, position: number): boolean {
  const [line = '', next = ''] = bytes
    .toString('latin1', position, position + LOOKAHEAD)
    .split('\n', 2);
  return (BARE_SEPARATOR.test(line) || dateOf(line) !== undefined) && FIELD.test(next);
}

export const startsLikeMbox = (opening: Buffer): boolean =>
  /^(\xef\xbb\xbf)?[\r\n]*From (?![ \t]*:)/.test(opening.toString('latin1', 0, 100));

/** The date of the separator that these bytes start with, if they do. */
export function separatorDate(bytes: Buffer): number | undefined {
  const opening = bytes.toString('latin1', 0, LONGEST_SEPARATOR);
  return startsLikeMbox(bytes) ? dateOf(/From .*/.exec(opening)?.[0] ?? '') : undefined;
}

/** No byte is passed over: text before the first separator comes out as a message of its own. */
export async function* readMbox(
  chunks: AsyncIterable<Buffer> | Iterable<Buffer>,
): AsyncGenerator<MboxMessage> {
  let searched: Buffer[] = [];
  let rest: Buffer = Buffer.alloc(0);
  let start = 0;

  function* finish(last: Buffer) {
    const entry = searched.length > 0 ? Buffer.concat([...searched, last]) : last;
    const end = start + entry.length;
    if (entry.some((byte) => byte > 0x20))
      yield { bytes: unwrap(entry), receivedAt: separatorDate(entry), start, end };
    [searched, start] = [[], end];
  }

  function* split(lookahead: number) {
    for (let from = 0; ;) {
      const mark = rest.indexOf(MARK, from);
      if (mark < 0 || mark >= rest.length - lookahead) break;
      from = mark + 1;
      if (!isSeparatorAt(rest, from)) continue;
      yield* finish(rest.subarray(0, from));
      [rest, from] = [rest.subarray(from), 0];
    }
    const safe = Math.max(0, rest.length - lookahead);
    searched.push(rest.subarray(0, safe));
    rest = rest.subarray(safe);
  }

  for await (const chunk of chunks) {
    rest = Buffer.concat([rest, chunk]);
    yield* split(LOOKAHEAD + MARK.length);
  }
  yield* split(0);
  yield* finish(rest);
}

function unwrap(entry: Buffer): Buffer {
  if (!startsLikeMbox(entry)) return entry;
  const start = entry.indexOf('\n', entry.indexOf('From ')) + 1 || entry.length;
  const blankLine = /\n(\r?\n)$/.exec(
    entry.toString('latin1', Math.max(start, entry.length - 3)),
  )?.[1];
  const bytes = entry.subarray(start, entry.length - (blankLine?.length ?? 0));
  if (!bytes.includes('>From ')) return bytes;
  return Buffer.from(bytes.toString('latin1').replace(/(^|\n)>(?=>*From )/g, '$1'), 'latin1');
}
