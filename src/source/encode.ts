/** Writes text back as its file had it: the encoding, the byte order mark and the line ends. */
import { diffArrays } from 'diff';
import iconv from 'iconv-lite';
import { wideEncoding } from './decode.js';

const linesOf = (text: string): string[] => text.match(/[^\r\n]*(?:\r\n?|\n)|[^\r\n]+/g) ?? [];
const withLineFeed = (line: string) => line.replace(/\r\n?/, '\n');

/** `text` has LF line ends. A line that is not new keeps its own, even where they are mixed. */
export function encodeLike(original: Buffer, text: string): Buffer {
  const encoding = wideEncoding(original) ?? 'utf8';
  const decoded = iconv.decode(original, encoding, { stripBOM: false });
  const mark = decoded.startsWith('\uFEFF') ? '\uFEFF' : '';
  const usualEnd = /\r\n?|\n/.exec(decoded)?.[0] ?? '\n';
  const oldLines = linesOf(decoded.slice(mark.length));
  let passed = 0;
  const lines = diffArrays(oldLines.map(withLineFeed), linesOf(text)).flatMap((run) => {
    if (run.added) return run.value.map((line) => line.replace('\n', usualEnd));
    passed += run.count;
    return run.removed ? [] : oldLines.slice(passed - run.count, passed);
  });
  return iconv.encode(mark + lines.join(''), encoding);
}
