import stringWidth from 'string-width';
import { inertLine, terminalWidth } from './output.js';

const NARROWEST = 20;
const graphemes = new Intl.Segmenter();

/** Breaks text at blanks to fit the terminal after an indent. A word that is too wide is split. */
export function wrap(text: string, indent = 0): string[] {
  const width = Math.max(NARROWEST, terminalWidth() - indent);
  if (width === Infinity) return [inertLine(text)];
  const lines: string[] = [];
  let [line, used] = ['', 0];
  for (const word of inertLine(text).split(/(?<= )(?! )/)) {
    const fits = stringWidth(word.trimEnd()) <= width;
    for (const piece of fits ? [word] : Array.from(graphemes.segment(word), (one) => one.segment)) {
      if (used + stringWidth(piece.trimEnd()) > width && piece !== ' ') {
        lines.push(line.trimEnd());
        [line, used] = ['', 0];
      }
      line += piece;
      used += stringWidth(piece);
    }
  }
  return [...lines, line.trimEnd()];
}

/** The prefix, which may be painted, starts the first line, and the others hang under its end. */
export function hanging(prefix: string, text: string): string[] {
  const indent = stringWidth(prefix);
  return wrap(text, indent).map(
    (line, index) => (index === 0 ? prefix : ' '.repeat(indent)) + line,
  );
}
