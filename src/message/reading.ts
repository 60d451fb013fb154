/**
 * A body as its reader meets it. One Reading serves every run of the filters on a message. Each
 * method tells the caller's `problems` of those that bear on its result, and of no others.
 */
import { composed } from '../source/composed.js';
import { Attachment } from './attachment.js';
import type { Body } from './body.js';
import { sniffFileType } from './file-type.js';
import { indexHeader } from './header-block.js';
import { Html } from './html/html.js';
import { HTML_TOO_LARGE } from './html/parse.js';
import { type Format, formatOf, Presentation } from './presentation.js';
import { MOST_LINES, MOST_NODES, MOST_PARTS } from './limits.js';
import { type Line, linksOn, plainLines, textOf, TOO_MANY_LINES, unflow } from './lines.js';
import { distinctLinks, findLinks, type Link } from './links.js';
import { Part } from './part.js';
import { OnDemand } from './pending.js';
import { Cached, type Problems } from './problems.js';
import { splitThreads, type Threads } from './threads.js';
import { uuencodedBlocks } from './uuencode.js';

const PLAIN_FIRST = ['plain', 'html', 'other'] as const;
const HTML_FIRST = ['html', 'plain', 'other'] as const;

export class Reading {
  readonly #presentation = new Cached(
    (problems) => new Presentation(this.body.readTree(problems), this.body.texts),
  );
  readonly #html = new Cached((problems) => {
    const source = this.sourceOf('html', problems);
    return source === undefined ? undefined : new Html(source, problems);
  });
  readonly #pages = new Cached((problems) => this.#renderPages(problems));
  readonly #text = new Cached((problems) => this.#joinText(problems));
  readonly #links = new Cached((problems) => this.#findLinks(problems));
  readonly #threads = new Cached((problems) => splitThreads(this.#lines(problems), problems));
  readonly #files = new Cached((problems) => this.#listFiles(problems));
  readonly #carried = new Cached((problems) => [
    ...this.#files.read(problems).files,
    ...this.#uuencodedFiles(problems),
  ]);

  constructor(readonly body: Body) {}

  /** The parts of one format, joined; undefined if there are none. */
  sourceOf(format: 'plain' | 'html', problems: Problems): string | undefined {
    const parts = this.#shown(problems).filter((part) => formatOf(part) === format);
    return parts.length === 0 ? undefined : parts.map((part) => part.readText(problems)).join('\n');
  }

  html(problems: Problems): Html | undefined {
    return this.#html.read(problems)?.reportingTo(problems);
  }

  /** All that is shown, as text. Of alternatives it takes the plain one, unless that is blank. */
  text(problems: Problems): string {
    return this.#text.read(problems);
  }

  /** The text of each part that some reader is shown: of alternatives, the plain one and the HTML. */
  everyText(problems: Problems): string[] {
    const parts = new Set([...this.textParts(problems), ...this.#sequence(HTML_FIRST, problems)]);
    if (parts.size === 0) return [this.text(problems)];
    return [...parts].map((part) => this.#textOf(part, problems));
  }

  /** The parts that `text` is made of. */
  textParts(problems: Problems): Part[] {
    return this.#sequence(PLAIN_FIRST, problems);
  }

  /** The parts that a mail program shows: of alternatives, the HTML. */
  richParts(problems: Problems): Part[] {
    return this.#sequence(HTML_FIRST, problems);
  }

  /** Those of the HTML, then any others in the plain text. */
  links(problems: Problems): readonly Link[] {
    return this.#links.read(problems);
  }

  /** Of alternatives it takes the HTML, which is what mail programs show. */
  threads(problems: Problems): Threads {
    return this.#threads.read(problems);
  }

  /** Inline images and calendars too. */
  attachments(problems: Problems): Attachment[] {
    const { files, fileTypes } = this.#files.read(problems);
    return files.map((part) => new Attachment(part, problems, fileTypes));
  }

  /** The attachments, and then the files that are uuencoded in a text. */
  carriedFiles(problems: Problems): readonly Part[] {
    return this.#carried.read(problems);
  }

  #uuencodedFiles(problems: Problems): Part[] {
    const blocks: Buffer[] = [];
    for (const part of this.body.parts) {
      if (part.contentType !== 'text/plain' || blocks.length > MOST_PARTS) continue;
      blocks.push(...uuencodedBlocks(part.readContent(problems), MOST_PARTS + 1));
    }
    if (blocks.length === 0) return [];
    if (blocks.length > MOST_PARTS) problems.add(`only ${MOST_PARTS} uuencoded files were read`);
    const header = indexHeader(Buffer.from('Content-Transfer-Encoding: x-uuencode\n\n')).block;
    return blocks
      .slice(0, MOST_PARTS)
      .map((block) => new Part(header, block, 'application/octet-stream'));
  }

  #shown(problems: Problems): Part[] {
    return [...this.#presentation.read(problems).shown];
  }

  #sequence(formats: readonly Format[], problems: Problems): Part[] {
    const isBlank = (part: Part) => this.#isBlank(part, problems);
    return this.#presentation.read(problems).sequence(formats, isBlank);
  }

  #joinText(problems: Problems): string {
    const parts = this.textParts(problems);
    if (parts.length === 0) {
      return this.html(problems) ? '' : (this.sourceOf('plain', problems) ?? '');
    }
    return parts.map((part) => this.#textOf(part, problems)).join('\n');
  }

  #textOf(part: Part, problems: Problems): string {
    const isHtml = formatOf(part) === 'html';
    return isHtml ? textOf(this.#page(part, problems)) : plainText(part, problems);
  }

  #lines(problems: Problems): Line[] {
    let lines: Line[] = [];
    for (const part of this.richParts(problems)) {
      const isHtml = formatOf(part) === 'html';
      lines = lines.concat(
        isHtml ? this.#page(part, problems) : plainLines(plainText(part, problems)),
      );
      if (lines.length <= MOST_LINES) continue;
      problems.add(TOO_MANY_LINES);
      break;
    }
    return lines;
  }

  #findLinks(problems: Problems): Link[] {
    const inHtml = [...this.#pages.read(problems).values()].flatMap(linksOn);
    const targets = new Set(inHtml.map(({ href }) => href.replace(/\/$/, '')));
    // An alternative in another format, such as AMP, is markup that repeats the others.
    const read = new Set(this.textParts(problems));
    const plain = this.#shown(problems).filter(
      (part) => formatOf(part) === 'plain' || (formatOf(part) === 'other' && read.has(part)),
    );
    const written = findLinks(plain.map((part) => plainText(part, problems)).join('\n'));
    const others = distinctLinks(written, problems).filter(
      ({ href }) => !targets.has(href.replace(/\/$/, '')),
    );
    return distinctLinks(inHtml.concat(others), problems);
  }

  #isBlank(part: Part, problems: Problems): boolean {
    if (formatOf(part) === 'html') return this.#page(part, problems).length === 0;
    return !/\S/.test(part.readText(problems));
  }

  #page(part: Part, problems: Problems): readonly Line[] {
    return this.#pages.read(problems).get(part) ?? [];
  }

  /** Each HTML part is a document of its own, so that an open comment in one cannot hide the next. */
  #renderPages(problems: Problems): Map<Part, readonly Line[]> {
    const parts = this.#shown(problems).filter((part) => formatOf(part) === 'html');
    const pages = new Map<Part, readonly Line[]>();
    let [nodes, lines] = [0, 0];
    for (const part of parts) {
      if (nodes >= MOST_NODES || lines > MOST_LINES) {
        problems.add(HTML_TOO_LARGE);
        break;
      }
      const whole = parts.length === 1 ? this.html(problems) : undefined;
      const html = whole ?? new Html(part.readText(problems), problems);
      pages.set(part, html.lines);
      nodes += html.nodeCount;
      lines += html.lines.length;
    }
    return pages;
  }

  #listFiles(problems: Problems) {
    const { files } = this.#presentation.read(problems);
    // Under another name, a text that we only show could be a file.
    for (const part of this.body.parts) part.checkFileName(problems);
    // The types are found together, so that a loop over the files waits only once.
    const fileTypes = new OnDemand(async () => {
      const types = new Map<Part, string>();
      for (const part of files) types.set(part, await sniffFileType(part.content));
      return types;
    });
    return { files, fileTypes };
  }
}

function plainText(part: Part, problems: Problems): string {
  const { format, delsp } = part.parameters;
  const text = part.readText(problems);
  const isFlowed = format?.toLowerCase() === 'flowed';
  return composed(isFlowed ? unflow(text, delsp?.toLowerCase() === 'yes', problems) : text);
}
