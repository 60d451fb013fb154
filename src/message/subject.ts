/** A subject without what replies, forwards and gateways have put before it. */

export interface Subject {
  readonly base: string;
  /** The leading `[tags]`, without their brackets. */
  readonly tags: readonly string[];
  /** By the outermost prefix. */
  readonly isReply: boolean;
  readonly isForward: boolean;
  readonly isAutoReply: boolean;
}

const REPLY = 're|res|aw|antw|sv|r|rif|odp|ynt|отв|ответ|回复|回覆|答复|返信|답장';
const FORWARD = 'fwd?|wg|tr|rv|enc|i|vs|vb|doorst|pd|ilt|пересл|转发|轉寄|転送|전달';
const AUTOMATIC =
  'auto(?:matic)?[ -]?(?:reply|response)|out of (?:the )?office(?: auto ?reply)?|automatische antwort|réponse automatique|respuesta automática';

// Brackets with a colon inside, as in `[Fwd: Plan]`, hold the subject itself.
const PREFIX = new RegExp(
  String.raw`\s*(?:\[(?<tag>[^\][:]{0,60})\]|(?:(?<reply>${REPLY})|(?<forward>${FORWARD})|(?<automatic>${AUTOMATIC}))(?: ?[[(]\d+[\])])? ?[:：])`,
  'giy',
);

export function parseSubject(subject: string): Subject {
  const matches = [...subject.matchAll(PREFIX)];
  const prefixes = matches.map(({ groups }): Partial<Record<string, string>> => groups ?? {});
  const outermost = prefixes.find(({ tag }) => tag === undefined);
  return {
    base: subject.slice(matches.reduce((length, [prefix]) => length + prefix.length, 0)).trim(),
    tags: prefixes.flatMap(({ tag }) => tag ?? []),
    isReply: outermost?.reply !== undefined,
    isForward: outermost?.forward !== undefined,
    isAutoReply: outermost?.automatic !== undefined,
  };
}
