/** What the scanners say of a file, in the shapes that Sublime's rules read. */
import {
  arrayOf,
  BOOLEAN,
  COUNT,
  type Field,
  field,
  NUMBER,
  record,
  TEXT,
} from '../../../language/types.js';
import { float } from '../../../language/values.js';
import { parseCalendar } from '../../../message/calendar.js';
import { type Target, unwrap } from '../../../message/url-wrappers.js';
import { parseUrl } from '../../../message/url.js';
import { textOf } from '../../../scanners/formats/text.js';
import type { Facts } from '../../../scanners/found-file.js';
import type { ValueOf } from '../../../scanners/process/tasks.js';
import type { Program } from '../../../scanners/programs/catalogue.js';
import type { ScannedFile } from '../../../scanners/scanned-file.js';
import { whyUnusable } from '../../../scanners/settings.js';
import { composed } from '../../../source/composed.js';
import { digestOf, oneOf } from '../text-forms.js';
import { CALENDAR } from './calendar.js';
import { fileFields } from './files.js';
import { URL } from './links.js';

const TEXTS = arrayOf(TEXT);
const urlOf = (written: string): Target => unwrap(parseUrl(written, true));

const STRINGS = record<ScannedFile>('StringsScan', {
  strings: field(TEXTS, 'The distinct runs of four or more printable ASCII characters.', (file) =>
    file.scan('strings'),
  ),
  raw: field(TEXT, 'All of the file, if it is UTF-8 or marked as UTF-16.', (file) => {
    const text = file.scan('text');
    return text && composed(text);
  }),
});

const URLS = record<readonly Target[]>('UrlScan', {
  urls: field(arrayOf(URL), 'Each once. In text, a domain counts without a scheme.', (urls) =>
    urls.filter(({ host }) => host !== undefined),
  ),
  invalid_urls: field(TEXTS, 'Those that have no host.', (urls) =>
    urls.flatMap(({ host, text }) => (host === undefined ? text : [])),
  ),
});

const JAVASCRIPT = record<ValueOf<'javascript'>>('JavaScriptScan', {
  identifiers: field(TEXTS, 'Each once, as the source spells it.', (scan) => scan.identifiers),
  strings: field(TEXTS, 'Each once, without its quotes.', (scan) => scan.strings),
  keywords: field(TEXTS, 'Each once.', (scan) => scan.keywords),
});

type Html = NonNullable<Facts['html']>;

const SCRIPT = record<Html['scripts'][number]>('Script', {
  src: field(TEXT, 'The attribute.', (script) => script.src),
  language: field(TEXT, 'The attribute.', (script) => script.language),
  type: field(TEXT, 'The attribute.', (script) => script.type),
});

const HTML = record<Html>('HtmlScan', {
  title: field(TEXT, 'The first.', ({ title }) => title && composed(title)),
  scripts: field(arrayOf(SCRIPT), 'Each distinct `script` tag.', (html) => html.scripts),
});

const ZIP = record<NonNullable<Facts['zip']>>('ZipScan', {
  all_paths: field(TEXTS, 'Every name.', (zip) => zip.paths.map(composed)),
  attempted_files: field(TEXTS, 'Those that are not folders.', (zip) =>
    zip.paths.filter((path) => !path.endsWith('/')).map(composed),
  ),
  encrypted: field(BOOLEAN, 'Some member needs a password.', (zip) => zip.isEncrypted),
});

const DOCUMENT = record<NonNullable<Facts['ooxml']>>('DocumentScan', {
  author: field(TEXT, 'From its properties.', ({ author }) => author && composed(author)),
  word_count: field(COUNT, 'In its body or its slides.', (document) => document.wordCount),
  image_count: field(COUNT, 'In its body or its slides.', (document) => document.imageCount),
});

const VBA = record<ValueOf<'vba'>>('VbaScan', {
  auto_exec: field(TEXTS, 'The procedures that run by themselves.', (vba) => vba.autoExec),
  hex: field(TEXTS, 'Its hexadecimal strings, decoded.', (vba) => vba.hex),
});

const TAG = record<readonly [string, string]>('ExifField', {
  key: field(TEXT, "ExifTool's name for it.", ([key]) => key),
  value: field(TEXT, 'A list is written as JSON.', ([, value]) => composed(value)),
});

type Tags = ValueOf<'exif'>;
const tag = (name: string) =>
  field(TEXT, `The tag ${name}.`, (tags: Tags) => {
    const value = tags.get(name);
    return value && composed(value);
  });
const count = (name: string, ...others: string[]) =>
  field(COUNT, `The tag ${[name, ...others].join(' or ')}; 0 without it.`, (tags: Tags) => {
    const written = [name, ...others].map((one) => tags.get(one)).find(Boolean);
    return Number.parseInt(written ?? '') || 0;
  });

export const EXIF = record<Tags>('Exif', {
  fields: field(arrayOf(TAG), 'Every tag.', (tags) => [...tags]),
  creator: tag('Creator'),
  producer: tag('Producer'),
  title: tag('Title'),
  author: tag('Author'),
  page_count: count('PageCount', 'Pages'),
  image_height: count('ImageHeight'),
  image_width: count('ImageWidth'),
  zip_file_name: tag('ZipFileName'),
  zip_uncompressed_size: count('ZipUncompressedSize'),
});

const QR_TYPES = Object.entries({
  email: /^(?:mailto:|matmsg:|[^\s@/:]+@[^\s@/]+$)/i,
  mobile: /^(?:tel|sms|smsto):/i,
  geo: /^geo:/i,
  wifi: /^wifi:/i,
  url: /^(?:[a-z][\w+.-]*:\/\/|(?:[\w-]+\.){1,20}[a-z]{2,}(?:[/?#]|$))/i,
});
const qrTypeOf = (data: string) =>
  QR_TYPES.find(([, start]) => start.test(data.trim()))?.[0] ?? 'undefined';

export const QR_CODE = record<string>('QrCode', {
  type: field(
    oneOf('the type of a QR code', [...QR_TYPES.map(([type]) => type), 'undefined']),
    '`url`, `email`, `mobile`, `geo`, `wifi` or `undefined`.',
    qrTypeOf,
  ),
  data: field(TEXT, 'What it says.', composed),
  url: field(URL, 'Where it leads, if its type is `url`.', (data) =>
    qrTypeOf(data) === 'url' ? urlOf(data) : null,
  ),
});

/** A record of one field, which is the scanner's whole answer. */
const single = <Raw>(name: string, key: string, type: Field<Raw>) =>
  record<Raw>(name, { [key]: type });
const same = <Raw>(raw: Raw) => raw;

const YARA_MATCH = single('YaraMatch', 'name', field(TEXT, "The signature's name.", same<string>));
const YARA = single(
  'YaraScan',
  'matches',
  field(arrayOf(YARA_MATCH), 'Each once.', same<string[]>),
);
const OCR = single('OcrScan', 'raw', field(TEXT, 'The recognised text.', composed));
const PDF = single(
  'PdfScan',
  'urls',
  field(arrayOf(URL), 'Of its links and actions.', same<Target[]>),
);
const XML = single(
  'XmlScan',
  'tags',
  field(TEXTS, 'Its element names, in lower case.', same<string[]>),
);
const HASH = single(
  'HashScan',
  'sha256',
  field(digestOf('sha256'), 'In hexadecimal.', same<string>),
);
const ENTROPY = single<number>('EntropyScan', 'entropy', {
  type: { ...NUMBER, range: [0, 8] },
  summary: "Shannon's, from 0 to 8 bits for each byte.",
  read: float,
});
const ENCRYPTED_ZIP = single<true>(
  'EncryptedZipScan',
  'cracked_password',
  field(TEXT, 'Always null: no password is guessed.', () => null),
);

type Calendar = Parameters<typeof CALENDAR.lift>[0];
const ICS = single(
  'IcsScan',
  'calendars',
  field(arrayOf(CALENDAR), 'All as one.', same<Calendar[]>),
);

function calendarsIn(file: ScannedFile): Calendar[] | undefined {
  const content = file.found.type === 'ics' ? file.content : undefined;
  const { problems } = file.reader;
  const calendar = content && parseCalendar(textOf(content), problems);
  return calendar && [{ ...calendar, problems }];
}

function needing(needs: Program, declared: Field<ScannedFile>): Field<ScannedFile> {
  return {
    ...declared,
    needs,
    summary: `${declared.summary} Needs \`${needs}\`.`,
    isOmitted: ({ reader }) => whyUnusable(needs, reader.scans.settings) !== undefined,
  };
}

const documentOf = (kind: string) => (file: ScannedFile) => {
  const { ooxml } = file.found.facts;
  return ooxml?.kind === kind ? ooxml : null;
};

const SCAN = record<ScannedFile>('Scan', {
  strings: field(STRINGS, 'Of any file.', same),
  url: field(URLS, 'Of any file.', (file) => file.scan('urls')?.map(urlOf)),
  entropy: field(ENTROPY, 'Of any file.', (file) => file.scan('entropy')),
  hash: field(HASH, 'Of any file.', (file) => file.digest),
  zip: field(ZIP, 'Of a zip.', ({ found }) => found.facts.zip),
  encrypted_zip: field(ENCRYPTED_ZIP, 'Of a zip that needs a password.', ({ found }) =>
    found.facts.zip?.isEncrypted ? true : null,
  ),
  html: field(HTML, 'Of HTML and SVG.', ({ found }) => found.facts.html),
  javascript: field(JAVASCRIPT, 'Of a script.', (file) => file.scan('javascript')),
  xml: field(XML, 'Of XML and SVG.', (file) => file.scan('elements')),
  pdf: field(PDF, 'Of a PDF.', ({ found }) => found.facts.pdf?.urls.map(urlOf)),
  docx: field(DOCUMENT, 'Of a Word document.', documentOf('docx')),
  pptx: field(DOCUMENT, 'Of a presentation.', documentOf('pptx')),
  vba: field(VBA, 'Of Visual Basic.', (file) => file.scan('vba')),
  ics: field(ICS, 'Of a calendar.', calendarsIn),
  exiftool: needing(
    'exiftool',
    field(EXIF, 'Of a file of a known type, other than text.', (file) => file.scan('exif')),
  ),
  yara: needing(
    'yara',
    field(YARA, 'Of any file.', (file) => file.scan('yara')),
  ),
  qr: needing(
    'zbarimg',
    field(
      QR_CODE,
      "The first code in a picture, or on a PDF's first page.",
      (file) => file.scanPicture('qr')?.[0],
    ),
  ),
  ocr: needing(
    'tesseract',
    field(OCR, "Of a picture, or of a PDF's first page.", (file) => file.scanPicture('ocr')),
  ),
});

const FLAVORS = record<ScannedFile>('Flavors', {
  mime: field(
    TEXT,
    "The media type by content, in libmagic's spelling.",
    ({ found }) => found.mime,
  ),
  yara: field(
    TEXTS,
    'Kinds of content, such as `mz_file` or `encrypted_zip`. It needs no program.',
    ({ found }) => found.flavors,
  ),
});

export const EXPLODED = record<ScannedFile>('ExplodedFile', {
  ...fileFields,
  flavors: field(FLAVORS, 'What it is by content.', same),
  scan: field(SCAN, 'A scanner is null for a file that it does not apply to.', same),
});
