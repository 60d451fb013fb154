/** A body as its reader meets it. Each getter may throw Pending, as the body's do. */
import { Attachment } from './attachment.js';
import type { Body } from './body.js';
import { Html } from './html/html.js';
import { plainLines, unflow } from './lines.js';
import { distinctLinks, findLinks, type Link } from './links.js';
import type { Part } from './part.js';
import { splitThreads, type Threads } from './threads.js';

export class Reading {
  #html: Html | undefined;
  #links: readonly Link[] | undefined;
  #threads: Threads | undefined;
  #attachments: readonly Attachment[] | undefined;

  private constructor(readonly body: Body) {}

  /** One for each body, so that no work is repeated after an edit that leaves the body alone. */
  static of(body: Body): Reading {
    return (body.reading ??= new Reading(body));
  }

  /** A program that puts an image between two paragraphs sends several parts of one type. */
  partsOf(type: 'text/plain' | 'text/html'): Part[] {
    return this.body.texts.filter(({ contentType }) => contentType === type);
  }

  /** The parts of a type, joined; undefined if there are none. */
  sourceOf(type: 'text/plain' | 'text/html'): string | undefined {
    const parts = this.partsOf(type);
    return parts.length === 0 ? undefined : parts.map((part) => part.text).join('\n');
  }

  get html(): Html | undefined {
    if (this.#html) return this.#html;
    const source = this.sourceOf('text/html');
    return source === undefined ? undefined : (this.#html = new Html(source, this.body.problems));
  }

  /** The plain text, or if that is blank the HTML as text. */
  get text(): string {
    const plain = this.#plain;
    return /\S/.test(plain) ? plain : (this.html?.displayText ?? plain);
  }

  /** Those of the HTML, then any others in the plain text. */
  get links(): readonly Link[] {
    if (!this.#links) {
      const inHtml = this.html?.links ?? [];
      const targets = new Set(inHtml.map(({ href }) => href.replace(/\/$/, '')));
      const others = findLinks(this.#plain).filter(
        ({ href }) => !targets.has(href.replace(/\/$/, '')),
      );
      this.#links = distinctLinks(inHtml.concat(others), this.body.problems);
    }
    return this.#links;
  }

  /** From the HTML, which is what mail programs show, and else from the plain text. */
  get threads(): Threads {
    if (!this.#threads) {
      const shown = this.html?.lines ?? [];
      const lines = shown.length > 0 ? shown : plainLines(this.#plain);
      this.#threads = splitThreads(lines, this.body.problems);
    }
    return this.#threads;
  }

  /** Every part but the plain and HTML text, so inline images and calendars too. */
  get attachments(): readonly Attachment[] {
    if (!this.#attachments) {
      const shown = new Set([...this.partsOf('text/plain'), ...this.partsOf('text/html')]);
      const files = this.body.parts.filter((part) => !shown.has(part));
      this.#attachments = Attachment.allOf(files, this.body.problems);
    }
    return this.#attachments;
  }

  get #plain(): string {
    const texts = this.partsOf('text/plain').map(({ text, parameters: { format, delsp } }) =>
      format?.toLowerCase() === 'flowed' ? unflow(text, delsp?.toLowerCase() === 'yes') : text,
    );
    return texts.join('\n');
  }
}
