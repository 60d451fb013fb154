/** Text in columns of the terminal. */
import stringWidth from 'string-width';

/** Splitting text into graphemes takes time that grows with the square of its length. */
const LONGEST_SHOWN = 2000;
const segmenter = new Intl.Segmenter();

export const clipped = (text: string): string =>
  text.length > LONGEST_SHOWN ? `${text.slice(0, LONGEST_SHOWN).toWellFormed()}…` : text;

export const widthOf = (text: string): number => stringWidth(clipped(text));

export function* graphemesOf(text: string): Generator<string> {
  for (const { segment } of segmenter.segment(clipped(text))) yield segment;
}
