/**
 * Splits an mbox (RFC 4155) into its messages.
 *
 * Most writers quote the `From ` lines of a body. Others, Dovecot above all, leave them alone and
 * give the body's size in Content-Length. Both kinds can write to one file, so each entry is judged
 * by itself.
 */
import type { ByteSource } from './byte-source.js';

export interface MboxEntry {
  /** Where its separator starts in the file, and where the next one does. */
  readonly start: number;
  readonly end: number;
  readonly isLast: boolean;
  /** Absent for text before the first separator. */
  readonly separator: string | undefined;
  /**
   * The message, without the separator, the blank line that ends it and any quoting. Absent if it
   * is over the limit.
   */
  readonly bytes: Buffer | undefined;
  /** Its writer does not quote, so a `>From ` in it is the sender's own. */
  readonly isVerbatim: boolean;
}

/** Which `From ` lines start a message. */
export interface Separators {
  /** `bytes` go on for LOOKAHEAD bytes after `position`, unless the file ends. */
  isAt(bytes: Buffer, position: number): boolean;
  dateOf(line: string): number | undefined;
}

const MARK = Buffer.from('\nFrom ');
const QUOTED_MARK = Buffer.from('>From ');
const LONGEST_SEPARATOR = 1000;
/** Enough to hold a separator and the first fields after it. */
export const LOOKAHEAD = 8 * 1024;
const STEP = 16 * 1024;
const MONTHS = ['jan', 'feb', 'mar', 'apr', 'may', 'jun', 'jul', 'aug', 'sep', 'oct', 'nov', 'dec'];
/** Agents write local time, which goes back by this much in autumn. */
const CLOCK_CHANGE = 3_600_000;

/** ctime's date; Gmail puts a zone before the year, and some writers put one after it. */
const DATE =
  / ([a-z]{3}) +(\d\d?) (\d\d?):(\d\d)(?::(\d\d))? (?:(?:([+-]\d{4})|[a-z]{1,5}) )?(\d{4})(?: ([+-]\d{4}))?/i;
/** Recent Thunderbirds write no sender and no date. */
const BARE_SEPARATOR = /^From (- ?)?\r?$/;
const FIELD = /^>?[!-9;-~]+:|^>From /;
/** RFC 5322 section 4.5 allows blanks before the colon. */
const FROM_FIELD = /^From[ \t]*:/;
const OPENING_SEPARATOR = /^(?:\xef\xbb\xbf)?[\r\n]*(From (?![ \t]*:)[^\n]*)/;
/** Dovecot puts two spaces before the date, and ends the header with fields of its own. */
const DOVECOT_SEPARATOR = / {2}\w{3} \w{3} [ \d]\d [\d:]{8} \d{4}$/;
const CONTENT_LENGTH = /\nContent-Length:[ \t]*\d{1,15}(?=[ \t]*\r?\n)/gi;
const DOVECOT_FIELD = /\nX-(?:UID|Keywords):/;

/** What delivery agents write: a date as ctime gives it, and a header field on the next line. */
export const AGENT_SEPARATORS: Separators = {
  isAt(bytes, position) {
    const [line, next] = linesAt(bytes, position);
    if (FROM_FIELD.test(line)) return false;
    return FIELD.test(next) && (BARE_SEPARATOR.test(line) || ctimeOf(line) !== undefined);
  },
  dateOf: ctimeOf,
};

function ctimeOf(separator: string): number | undefined {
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

/** The line that starts here, and the start of the one after it. */
export function linesAt(bytes: Buffer, position: number): [line: string, next: string] {
  const text = bytes.toString('latin1', position, position + LONGEST_SEPARATOR + 100);
  const [line = '', next = ''] = text.split('\n', 2);
  return [line, next];
}

export const startsLikeMbox = (opening: Buffer): boolean =>
  OPENING_SEPARATOR.test(opening.toString('latin1', 0, 100));

/** The `From ` line that these bytes start with, if they do. */
export const separatorOf = (bytes: Buffer): string | undefined =>
  OPENING_SEPARATOR.exec(bytes.toString('latin1', 0, LONGEST_SEPARATOR))?.[1]?.trimEnd();

/** Only blanks are passed over: text before the first separator is an entry of its own. */
export async function* readMbox(
  source: ByteSource,
  { separators = AGENT_SEPARATORS, limit = Infinity } = {},
): AsyncGenerator<MboxEntry> {
  for (let start = 0, isLast = false; !isLast;) {
    const separator = separatorOf(await source.read(start, LOOKAHEAD));
    const next = await nextSeparator(source, start, separators);
    const counted =
      separator === undefined
        ? undefined
        : await countedEnd(source, { start, next, separator }, separators);
    const end = counted?.end ?? next;
    isLast = (await source.read(end, 1)).length === 0;

    // Quoting takes at most one byte in seven, so a larger entry is over the limit unread.
    if (end - start > 2 * limit + LOOKAHEAD) {
      yield { start, end, isLast, separator, bytes: undefined, isVerbatim: false };
    } else {
      const entry = await source.read(start, end - start);
      const written = separator === undefined ? entry : unwrap(entry);
      const isVerbatim = counted ? counted.isDovecots || written.includes(MARK) : false;
      const bytes = isVerbatim || separator === undefined ? written : unquote(written);
      if (entry.some((byte) => byte > 0x20))
        yield {
          start,
          end,
          isLast,
          separator,
          bytes: bytes.length > limit ? undefined : bytes,
          isVerbatim,
        };
    }
    source.forget((start = end));
  }
}

/** The position of the first separator after `start`, or else of the end. */
async function nextSeparator(
  source: ByteSource,
  start: number,
  separators: Separators,
): Promise<number> {
  for (let position = start; ; position += STEP) {
    // Two earlier bytes show whether a blank line comes before a separator.
    const lead = position === start ? 0 : 2;
    const block = await source.read(position - lead, lead + STEP + LOOKAHEAD);
    let mark = block.indexOf(MARK, lead);
    for (; mark >= 0 && mark < lead + STEP; mark = block.indexOf(MARK, mark + 1)) {
      if (separators.isAt(block, mark + 1)) return position - lead + mark + 1;
    }
    if (block.length <= lead + STEP) return position - lead + block.length;
  }
}

/**
 * Where the entry ends by its Content-Length, if that can be believed. Some agents pass the
 * sender's own field through, so it must lead exactly to a separator or to the end of the file.
 * Unless Dovecot wrote it, it also may not cover a separator that is dated like a later delivery.
 */
async function countedEnd(
  source: ByteSource,
  { start, next, separator }: { start: number; next: number; separator: string },
  separators: Separators,
): Promise<{ end: number; isDovecots: boolean } | undefined> {
  const covered = async () => linesAt(await source.read(next, LOOKAHEAD), 0)[0];
  // Dovecot takes dated `From ` lines out of a header, but leaves bare ones in.
  const mayBeInHeader = DOVECOT_SEPARATOR.test(separator) && BARE_SEPARATOR.test(await covered());
  const header = await headerTail(source, start, mayBeInHeader ? Infinity : next);
  const length = header?.text.match(CONTENT_LENGTH)?.at(-1)?.split(':')[1];
  if (!header || length === undefined) return undefined;
  const bodyEnd = header.bodyStart + Number(length);
  if (bodyEnd + LOOKAHEAD - start > source.reach) return undefined;

  const isDovecots = DOVECOT_SEPARATOR.test(separator) && DOVECOT_FIELD.test(header.text);
  if (!isDovecots && bodyEnd > next) {
    if (header.bodyStart > next) return undefined;
    const dateOf = (line: string) => separators.dateOf(line) ?? 0;
    if (dateOf(await covered()) >= dateOf(separator) - CLOCK_CHANGE) return undefined;
  }

  // From the body's last byte on, since an empty read would not tell the end from a place beyond it.
  const around = await source.read(bodyEnd - 1, LOOKAHEAD);
  const text = around.toString('latin1', 0, 16);
  const gap = /^(?:\n|[^]\r?\n)(?:\r?\n){0,3}(?=From |$)/.exec(text)?.[0].length;
  if (gap === undefined) return undefined;
  // A header that Dovecot was given need not start with a field.
  const fits =
    gap === around.length ||
    separators.isAt(around, gap) ||
    (isDovecots && DOVECOT_SEPARATOR.test(linesAt(around, gap)[0]));
  return fits ? { end: bodyEnd - 1 + gap, isDovecots } : undefined;
}

/** The last fields of a header of any size, which is where an agent adds its own. */
async function headerTail(
  source: ByteSource,
  start: number,
  end: number,
): Promise<{ text: string; bodyStart: number } | undefined> {
  for (let position = start; position < end; position += STEP) {
    const from = Math.max(start, position - STEP);
    const block = await source.read(from, Math.min(end, position + STEP) - from);
    const text = block.toString('latin1');
    const blankLine = /\n\r?\n/.exec(text);
    if (blankLine) {
      const length = blankLine.index + blankLine[0].length;
      return { text: text.slice(0, length), bodyStart: from + length };
    }
    if (from + block.length < position + STEP) break;
  }
  return undefined;
}

function unwrap(entry: Buffer): Buffer {
  const start = entry.indexOf('\n', entry.indexOf('From ')) + 1 || entry.length;
  const blankLine = /\n(\r?\n)$/.exec(
    entry.toString('latin1', Math.max(start, entry.length - 3)),
  )?.[1];
  return entry.subarray(start, entry.length - (blankLine?.length ?? 0));
}

/** Takes one `>` from each quoted `From ` line, as mboxrd asks. */
export function unquote(bytes: Buffer): Buffer {
  if (!bytes.includes(QUOTED_MARK)) return bytes;
  return Buffer.from(bytes.toString('latin1').replace(/(^|\n)>(?=>*From )/g, '$1'), 'latin1');
}

/** Dovecot and UW IMAP keep a folder's state in a first entry that only looks like a message. */
export function isFolderState({
  start,
  separator = '',
  bytes,
}: Pick<MboxEntry, 'start' | 'separator' | 'bytes'>): boolean {
  if (start > 0 || !/^From MAILER.DAEMON /.test(separator)) return false;
  const [header = ''] = bytes?.toString('latin1', 0, LOOKAHEAD).split(/\n\r?\n/, 1) ?? [];
  return /^X-IMAP: \d/m.test(header) && /^Subject: .* FOLDER INTERNAL DATA/m.test(header);
}
