/** The images that a message carries, as data: URLs. A sandboxed frame has no cookie to fetch them with. */
import type { Attachment } from '../../admin/messages/display.js';

/** Not SVG, which is a document. */
const PICTURE = /^image\/(png|p?jpe?g|gif|webp|avif|bmp)$/i;
const DATA_URL = /^data:([\w/]+);base64,[\w+/=\s]*$/i;
/** In bytes, for one page. HTML can name one large image many thousand times. */
const MOST_EMBEDDED = 32 * 1024 * 1024;

export class Images {
  /** How many addresses were not of an image in the message. */
  blocked = 0;
  readonly #byId = new Map<string | undefined, Attachment>();
  readonly #used = new Set<Attachment>();
  #room = MOST_EMBEDDED;

  constructor(private readonly attachments: readonly Attachment[]) {
    for (const one of attachments.toReversed()) this.#byId.set(one.contentId, one);
  }

  /** Undefined for any address but that of a picture in the message. */
  readonly embed = (written: string): string | undefined => {
    const address = written.trim();
    if (PICTURE.test(DATA_URL.exec(address)?.[1] ?? '')) return address.replace(/\s/g, '');
    const id = /^cid:(.*)$/i.exec(address)?.[1];
    if (id === undefined) {
      if (address !== '') this.blocked++;
      return undefined;
    }
    const attachment = this.#byId.get(id) ?? this.#byId.get(percentDecoded(id));
    return attachment && this.#dataOf(attachment);
  };

  /** The inline pictures that nothing has named. Mail programs show them below the text. */
  remaining(): string[] {
    return this.attachments
      .filter((one) => one.isInline && PICTURE.test(one.type) && !this.#used.has(one))
      .flatMap((one) => this.#dataOf(one) ?? []);
  }

  #dataOf(attachment: Attachment): string | undefined {
    const { type, content } = attachment;
    if (content.length > this.#room) return undefined;
    this.#room -= content.length;
    this.#used.add(attachment);
    // Under the type of any picture, a browser finds the real format by itself, and never SVG.
    return `data:${PICTURE.test(type) ? type : 'image/png'};base64,${content.toString('base64')}`;
  }
}

/** RFC 2392 section 2. */
const percentDecoded = (id: string) =>
  id.replace(/%([\da-f]{2})/gi, (_code, hex: string) => String.fromCharCode(parseInt(hex, 16)));
