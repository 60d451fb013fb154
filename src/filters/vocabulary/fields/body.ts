/** The body, the messages that it quotes, and attachments. */
import { hash } from 'node:crypto';
import { arrayOf, BOOLEAN, COUNT, field, NUMBER, record, TEXT } from '../../../language/types.js';
import { parseMailboxes } from '../../../message/addresses.js';
import type { Attachment } from '../../../message/attachment.js';
import { findIps } from '../../../message/ip.js';
import type { Problems } from '../../../message/problems.js';
import { type Line, linksOn, textOf } from '../../../message/lines.js';
import { distinctLinks } from '../../../message/links.js';
import type { Reading } from '../../../message/reading.js';
import { parseSubject } from '../../../message/subject.js';
import type { Thread } from '../../../message/threads.js';
import { composed } from '../../../source/composed.js';
import { HTML, LINK } from './links.js';
import { IP, MAILBOX, NOBODY, RECIPIENTS } from './mailboxes.js';
import { digestOf, EXTENSION, FILE_TYPE, KEYWORD, MIME_TYPE } from '../text-forms.js';

const partsOf = (subject: string | undefined) => parseSubject(subject ?? '');

export const SUBJECT = record<{ readonly text: string | undefined }>('Subject', {
  subject: field(TEXT, 'Decoded.', ({ text }) => text),
  base: field(
    TEXT,
    'Without leading `Re:`, `Fwd:` and `[tags]`.',
    ({ text }) => text && partsOf(text).base,
  ),
  tags: field(arrayOf(TEXT), 'The leading `[tags]`.', ({ text }) => partsOf(text).tags),
  is_reply: field(
    BOOLEAN,
    'The first prefix is `Re:` or the like.',
    ({ text }) => partsOf(text).isReply,
  ),
  is_forward: field(BOOLEAN, 'It is `Fwd:` or the like.', ({ text }) => partsOf(text).isForward),
  is_auto_reply: field(
    BOOLEAN,
    'It is `Automatic reply:` or the like.',
    ({ text }) => partsOf(text).isAutoReply,
  ),
});

interface Passage {
  readonly lines: readonly Line[];
  readonly problems: Problems;
}

const passageFields = {
  text: field(TEXT, 'Without quotation marks at the start of lines.', ({ lines }: Passage) =>
    textOf(lines),
  ),
  links: field(arrayOf(LINK), 'The links in it.', ({ lines, problems }: Passage) =>
    distinctLinks(linksOn(lines), problems),
  ),
};

const preamble = field(
  TEXT,
  'The lines that introduce it.',
  (thread: Thread) => textOf(thread.preamble) || null,
);

const CURRENT_THREAD = record<Thread & Passage & { readonly banners: Passage[] }>('CurrentThread', {
  ...passageFields,
  preamble,
  banners: field(
    arrayOf(record<Passage>('Banner', passageFields)),
    "Gateways' warnings, which are left out of the text.",
    ({ banners }) => banners,
  ),
});

/** Outlook writes `Jo [mailto:jo@x]`, and in plain text `Jo <jo@x<mailto:jo@x>>`. */
const quotedMailboxes = (written = '') =>
  parseMailboxes(
    written.replace(/<mailto:[^<>]*>/g, '').replace(/\[mailto:([^[\]]*)\]/g, '<$1>'),
  ).map((mailbox) =>
    mailbox.address.includes('@')
      ? mailbox
      : { name: mailbox.name || mailbox.address, address: '' },
  );

const PREVIOUS_THREAD = record<Thread & Passage & { readonly index: number }>('PreviousThread', {
  ...passageFields,
  preamble,
  index: field(NUMBER, '0 is the newest.', ({ index }) => index),
  sender: field(
    MAILBOX,
    'From the preamble.',
    ({ fields }) => quotedMailboxes(fields.from)[0] ?? NOBODY,
  ),
  recipients: field(
    RECIPIENTS,
    'From the preamble.',
    ({ fields }) =>
      (name) =>
        quotedMailboxes(fields[name]),
  ),
  subject: field(SUBJECT, 'From the preamble.', ({ fields }) => ({ text: fields.subject })),
  date: field(TEXT, 'From the preamble, as written.', ({ fields }) => fields.date),
});

const PLAIN = record<string>('Plain', {
  raw: field(TEXT, 'Decoded, with its line ends as they came.', composed),
});

/** A body, and the problems of the run that reads it. */
interface BodyView {
  readonly reading: Reading;
  readonly problems: Problems;
}

export const BODY = record<BodyView>('Body', {
  text: field(
    TEXT,
    'All that a reader is shown, as text. Of alternatives, the plain one unless it is blank.',
    ({ reading, problems }) => reading.text(problems),
  ),
  plain: field(PLAIN, 'The plain text, if any.', ({ reading, problems }) =>
    reading.sourceOf('plain', problems),
  ),
  html: field(HTML, 'The HTML, if any.', ({ reading, problems }) => reading.html(problems)),
  current_thread: field(
    CURRENT_THREAD,
    'What the sender wrote, without what is quoted. Of alternatives, from the HTML.',
    ({ reading, problems }) => {
      const { current, banners } = reading.threads(problems);
      return {
        problems,
        banners: banners.map((line) => ({ lines: [line], problems })),
        ...current,
      };
    },
  ),
  previous_threads: field(
    arrayOf(PREVIOUS_THREAD),
    'The quoted messages, newest first.',
    ({ reading, problems }) =>
      reading.threads(problems).previous.map((thread, index) => ({ index, problems, ...thread })),
  ),
  links: field(
    arrayOf(LINK),
    'Each pair of target and shown text, once.',
    ({ reading, problems }) => reading.links(problems),
  ),
  ips: field(arrayOf(IP), 'The IP addresses in `text`.', ({ reading, problems }) =>
    findIps(reading.text(problems)),
  ),
});

const digest = (algorithm: string) =>
  field(digestOf(algorithm), 'Of the decoded bytes, in hexadecimal.', ({ content }: Attachment) =>
    hash(algorithm, content),
  );

export const ATTACHMENT = record<Attachment>('Attachment', {
  file_name: field(TEXT, 'Decoded.', ({ part }) => part.fileName),
  file_extension: field(EXTENSION, 'In lower case, without the dot.', (file) => file.extension),
  file_type: field(
    FILE_TYPE,
    'By content: `pdf`, `zip`, `docx`, `html` and so on, or `unknown`.',
    (file) => file.fileType,
  ),
  content_type: field(
    MIME_TYPE,
    'As declared, without parameters.',
    ({ part }) => part.contentType,
  ),
  content_disposition: field(KEYWORD, '`attachment` or `inline`.', ({ part }) => part.disposition),
  content_id: field(TEXT, 'Without angle brackets.', ({ part }) =>
    part.header.first('content-id')?.raw.replace(/^<|>$/g, ''),
  ),
  size: field(COUNT, 'In bytes, decoded.', ({ content }) => content.length),
  file_size: field(COUNT, 'The same as `size`.', ({ content }) => content.length),
  md5: digest('md5'),
  sha1: digest('sha1'),
  sha256: digest('sha256'),
});
