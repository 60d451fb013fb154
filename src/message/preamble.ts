/** The lines with which a mail program introduces the message that it quotes. */
import type { Line } from './lines.js';

export type QuotedField = 'from' | 'to' | 'cc' | 'bcc' | 'subject' | 'date';

export interface Preamble {
  /** In lines. */
  readonly length: number;
  readonly fields: Readonly<Partial<Record<QuotedField, string>>>;
}

const LABELS = new Map(
  Object.entries({
    from: 'from von de da van från fra od от 发件人 寄件者 差出人',
    to: 'to an à a para aan till til do кому 收件人 宛先',
    cc: 'cc kopie copie копия 抄送',
    subject:
      'subject betreff objet asunto assunto oggetto onderwerp ämne emne temat тема 主题 件名',
    date: 'date sent datum gesendet envoyé enviado enviada fecha data inviato verzonden skickat sendt отправлено дата 发送时间 送信日時',
    bcc: 'bcc',
    other: 'reply-to importance attachments',
  }).flatMap(([field, labels]) => labels.split(' ').map((label) => [label, field] as const)),
);

/** Gmail's plain text has the labels between asterisks. */
const LABELLED = /^\s?\*?([\p{L}-]{1,12})(?: el| em| le)?\s{0,8}[:：]\*?(.*)$/su;
const SEPARATOR =
  /^\s?(?:[-_]{2,40} ?(?:original (?:message|appointment)|forwarded message|ursprüngliche nachricht|weitergeleitete nachricht|message d'origine|message transféré|mensaje (?:original|reenviado)|messaggio originale|mensagem original) ?[-_]{2,40}|begin forwarded message:)$/i;
const LONGEST_FIELD = 10_000;
const RULE = /^[_-]{10,}$/;

const OPENS = /^(?:on|am|le|el|em|il|op|den) /i;
const WROTE =
  / ?(?:wrote|writes|a écrit|escribió|escreveu|ha scritto|schrieb|schreef|skrev)(?= |$)/i;
const ATTRIBUTES =
  /(?:(?:wrote|writes|a écrit|escribió|escreveu|ha scritto) ?| (?:schrieb|schreef|skrev) .*):$/i;
/** Up to the time of day or, failing that, the year. */
const DATED = /^\S+ (.*\d:\d\d(?: ?[ap]\.?m\.?)?(?: [+-]\d{4})?|.*\b(?:19|20)\d\d\b),?(.*)$/is;
const LONGEST_ATTRIBUTION = 400;

/** The preamble that starts at this line, if one does. */
export function preambleAt(lines: readonly Line[], start: number): Preamble | undefined {
  const { text = '' } = lines[start] ?? {};
  const isSeparator = SEPARATOR.test(text);
  if (!isSeparator && !RULE.test(text))
    return headerAt(lines, start) ?? attributionAt(lines, start);
  const gap = lines[start + 1]?.text === '' ? 2 : 1;
  const header = headerAt(lines, start + gap, isSeparator);
  if (header) return { ...header, length: gap + header.length };
  return isSeparator ? { length: 1, fields: {} } : undefined;
}

/** A block of labelled lines counts if it has From and, unless announced, a date or subject. */
function headerAt(
  lines: readonly Line[],
  start: number,
  isAnnounced = false,
): Preamble | undefined {
  const fields: Record<string, string> = {};
  let last: string | undefined;
  let length = 0;
  for (let line; (line = lines[start + length]); length++) {
    const found = labelledField(line.text);
    if (found && !(found.field in fields)) fields[(last = found.field)] = found.value;
    else if (last !== undefined && isWrapped(lines, start + length)) {
      fields[last] = `${fields[last] ?? ''} ${line.text.trim()}`;
    } else break;
  }
  const { from, date, subject } = fields;
  const isHeader = from !== undefined && (isAnnounced || (date ?? subject) !== undefined);
  return isHeader ? { length, fields } : undefined;
}

/** An unlabelled line between two labelled ones goes on with the first. */
function isWrapped(lines: readonly Line[], index: number): boolean {
  const [text = '', next = ''] = [lines[index]?.text, lines[index + 1]?.text];
  const isShort = text !== '' && text.length <= LONGEST_FIELD;
  return isShort && !LABELLED.test(text) && labelledField(next) !== undefined;
}

function labelledField(text: string): { field: string; value: string } | undefined {
  const [, label = '', value = ''] = (text.length <= LONGEST_FIELD && LABELLED.exec(text)) || [];
  const field = LABELS.get(label.toLowerCase());
  return field === undefined ? undefined : { field, value: value.trim() };
}

function attributionAt(lines: readonly Line[], start: number): Preamble | undefined {
  const [line, next] = [lines[start], lines[start + 1]];
  if (!line || line.text.length > LONGEST_ATTRIBUTION) return undefined;
  const isDated = OPENS.test(line.text) && /\d/.test(line.text);
  const wraps = isDated && !line.text.endsWith(':') && next?.depth === line.depth;
  const text = wraps ? `${line.text} ${next.text.slice(0, LONGEST_ATTRIBUTION)}` : line.text;
  if (!text.endsWith(':') || !ATTRIBUTES.test(text)) return undefined;
  const length = wraps ? 2 : 1;
  if (!isDated && !opensQuotation(lines, start + length, line.depth)) return undefined;
  const said = text.slice(0, -1).replace(WROTE, '');
  const [, date, from = said] = (isDated && DATED.exec(said)) || [];
  return { length, fields: { from: from.trim(), date } };
}

/** Whether the next text, at most one blank line on, is quoted more deeply. */
export function opensQuotation(lines: readonly Line[], index: number, depth: number): boolean {
  const line = lines[index]?.text === '' ? lines[index + 1] : lines[index];
  return line !== undefined && line.depth > depth;
}
