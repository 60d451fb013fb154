/**
 * A message as a document for a sandboxed frame. The sanitiser and the policy in its header would
 * each be enough to keep it from running a script or loading anything.
 */
import { Parser } from 'htmlparser2';
import sanitizeHtml from 'sanitize-html';
import type { Display } from '../../admin/messages/display.js';
import { inertCss } from './css.js';
import { Images } from './images.js';

export const PAGE_HEADERS = {
  'content-security-policy': [
    "default-src 'none'",
    'img-src data:',
    "style-src 'unsafe-inline'",
    "base-uri 'none'",
    "form-action 'none'",
    "frame-ancestors 'self'",
    // A link that the reader clicks opens in a tab of its own.
    'sandbox allow-popups allow-popups-to-escape-sandbox',
  ].join('; '),
  'x-dns-prefetch-control': 'off',
};

const HEAD = `<!doctype html><meta charset="utf-8"><title>Message</title>
<meta name="viewport" content="width=device-width"><style>
html { background: #fff; color: #1a1a1a }
body { margin: 16px; font: 15px/1.45 system-ui, sans-serif; overflow-wrap: break-word }
.mailweir-text { white-space: pre-wrap }
.mailweir-picture { display: block; max-width: 100%; margin-top: 1em }
</style>`;

/** A browser takes long over more, and so does the sanitiser. */
const MOST_CHARACTERS = 4_000_000;
const CUT_SHORT =
  '<p><em>This message is too long to show in full. Download it for the rest.</em></p><hr>';

const words = (text: string) => text.split(/\s+/);
const TAGS = [
  ...sanitizeHtml.defaults.allowedTags,
  ...words('big body center del details font img ins strike summary tt'),
];
const ATTRIBUTES = {
  '*': words(`align background bgcolor border cellpadding cellspacing class clear color colspan dir
    face height hspace id lang nowrap rowspan size span start style text title type valign vspace width`),
  a: words('href rel target'),
  img: words('alt src'),
};
/** Their content goes with them. Any other tag that is not allowed leaves its text. */
const NOT_SHOWN = words('script style title textarea option xmp template iframe noembed noframes');

export function pageOf(display: Pick<Display, 'sections' | 'attachments'>) {
  const images = new Images(display.attachments);
  const sections = display.sections();
  let room = MOST_CHARACTERS;
  const body = sections.map(({ isHtml, source }) => {
    const shown = source.slice(0, Math.max(0, room));
    room -= source.length;
    return isHtml ? sanitised(shown, images) : `<div class="mailweir-text">${escaped(shown)}</div>`;
  });
  if (room < 0) body.unshift(CUT_SHORT);
  const pictures = images
    .remaining()
    .map((data) => `<img class="mailweir-picture" alt="" src="${data}">`);
  return {
    html: [HEAD, ...body, ...pictures].join('\n'),
    /** Whether there is more to see than plain text. */
    isRich: pictures.length > 0 || sections.some(({ isHtml }) => isHtml),
    blocked: images.blocked,
  };
}

const escaped = (text: string) => text.replaceAll('&', '&amp;').replaceAll('<', '&lt;');

function sanitised(source: string, images: Images): string {
  const sheets = styleSheetsIn(source).map(
    (css) => `<style>${inertCss(css, images.embed)}</style>`,
  );
  const markup = sanitizeHtml(source, {
    allowedTags: TAGS,
    allowedAttributes: ATTRIBUTES,
    nonTextTags: NOT_SHOWN,
    allowedSchemes: ['http', 'https', 'mailto', 'data'],
    allowProtocolRelative: false,
    // Its parser drops a whole attribute for one slip, of which mail is full.
    parseStyleAttributes: false,
    transformTags: {
      '*': (tagName, written) => ({ tagName, attribs: inertAttributes(tagName, written, images) }),
    },
  });
  return sheets.join('') + markup;
}

function inertAttributes(tag: string, written: sanitizeHtml.Attributes, images: Images) {
  const { src, background, style, href = '', ...others } = written;
  const isSheet = tag === 'link' && /stylesheet/i.test(others.rel ?? '');
  if (isSheet) images.embed(href);
  // A relative link would lead into the API.
  const target = /^(https?:\/\/|mailto:)/i.test(href.trim()) ? href.trim() : undefined;
  const inert = {
    src: tag === 'img' ? src && images.embed(src) : undefined,
    background: background && images.embed(background),
    style: style && inertCss(style, images.embed),
    ...(target && { href: target, title: target, target: '_blank', rel: 'noopener noreferrer' }),
  };
  const given = Object.entries(inert).filter((entry): entry is [string, string] => !!entry[1]);
  return { ...others, ...Object.fromEntries(given) };
}

/** The sanitiser can only drop a style element, or pass it unread. */
function styleSheetsIn(source: string): string[] {
  const sheets: string[] = [];
  let open: string | undefined;
  new Parser({
    onopentagname: (name) => (open = name === 'style' ? '' : undefined),
    ontext(text) {
      if (open !== undefined) open += text;
    },
    onclosetag() {
      if (open) sheets.push(open);
      open = undefined;
    },
  }).end(source);
  return sheets;
}
