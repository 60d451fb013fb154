/** Unicode's composed form (NFC), in which people type. macOS writes an accent after its letter. */

/**
 * Nothing below U+0300 changes, nor do dashes, quotes and currency signs, nor the usual characters of
 * Russian, Chinese, Japanese and Korean. Most text has no more.
 */
const MAY_CHANGE =
  /[^\0-\u02ff\u0400-\u0482\u2002-\u20cf\u2122\u2500-\u27bf\u3000-\u3029\u3041-\u3096\u30a0-\u30ff\u4e00-\u9fff\uac00-\ud7a3\uff00-\uffff]/;
/**
 * Text is composed in pieces, for two reasons. Putting a run of marks in order takes quadratic time,
 * and no language has more than 30 (UAX #15). And U+0338 would join the ">" of a tag, and so hide it.
 */
const BREAK = /(\p{M}{32}|[<=>](?=\p{M}))/u;

/** Compose text after parsing it, since U+037E becomes ";". */
export function composed(text: string): string {
  if (!MAY_CHANGE.test(text)) return text;
  return text
    .split(BREAK)
    .map((piece) => piece.normalize('NFC'))
    .join('');
}
