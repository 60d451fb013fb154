/** `headers`: the fields that filters often want, and the hops. */
import { arrayOf, field, NUMBER, record, TEXT } from '../../../language/types.js';
import { parseReceivedSpf, parseReport, parseSignature } from '../../../message/authentication.js';
import { parseDate, parseOffset } from '../../../message/date.js';
import { parseDomain } from '../../../message/domain.js';
import type { HeaderField } from '../../../message/header-block.js';
import {
  findDomains,
  type Hop,
  hopsOf,
  parseReceived,
  type PlacedField,
  type ReceivedClauses,
  traceOf,
} from '../../../message/hops.js';
import { findIps } from '../../../message/ip.js';
import { decodeIds, parseIds } from '../../../message/message-ids.js';
import { AUTH_SUMMARY, AUTHENTICATION_RESULTS, SIGNATURE, SPF_DETAILS } from './authentication.js';
import { authorOf, believedResults, type MessageView, mailboxesOf } from './message-view.js';
import { ADDRESS, DOMAIN, IP, MAILBOX } from './mailboxes.js';
import { FIELD_NAME, textOf } from '../text-forms.js';

const FIELD = record<PlacedField>('Field', {
  name: field(textOf(FIELD_NAME), 'As written.', (placed) => placed.field.name),
  value: field(TEXT, 'Unfolded and decoded.', (placed) => placed.field.value),
  position: field(NUMBER, 'From the bottom of the header, from 0.', ({ position }) => position),
});

const CLAUSE = record<string>('Clause', { raw: field(TEXT, 'With its comments.', (text) => text) });

const clause = (keyword: string) =>
  field(CLAUSE, `The \`${keyword}\` clause.`, (clauses: ReceivedClauses) => clauses[keyword]);

const RECEIVED = record<ReceivedClauses>('Received', {
  source: clause('from'),
  server: clause('by'),
  protocol: clause('with'),
  id: clause('id'),
  mailbox: clause('for'),
});

/** Parses the hop's topmost field with the first of these names that it has. */
function from<Parsed>(names: readonly string[], parse: (found: HeaderField) => Parsed) {
  return ({ fields }: Hop) => {
    const [found] = names.flatMap((name) => fields.findLast((one) => one.field.key === name) ?? []);
    return found && parse(found.field);
  };
}

const REPORTS = [
  'authentication-results',
  'arc-authentication-results',
  'authentication-results-original',
  'x-original-authentication-results',
  'x-ms-exchange-authentication-results',
];

const HOP = record<Hop>('Hop', {
  index: field(NUMBER, '0 is nearest the sender.', ({ index }) => index),
  fields: field(
    arrayOf(FIELD),
    'Its Received field and those above, bottom first.',
    (hop) => hop.fields,
  ),
  received: field(
    RECEIVED,
    'Its Received field.',
    ({ received }) => received && parseReceived(received.raw),
  ),
  authentication_results: field(
    AUTHENTICATION_RESULTS,
    'What it claims, which a sender can forge.',
    from(REPORTS, parseReport),
  ),
  received_spf: field(SPF_DETAILS, 'From Received-SPF.', from(['received-spf'], parseReceivedSpf)),
  signature: field(
    SIGNATURE,
    'Its DKIM or ARC signature, not verified.',
    from(['dkim-signature', 'arc-message-signature'], parseSignature),
  ),
});

const rawOf = ({ message }: MessageView, name: string) =>
  message.headers.first(name)?.raw || undefined;

const id = (name: string) =>
  field(
    TEXT,
    `From ${name}, with its angle brackets.`,
    (mail: MessageView) => decodeIds(rawOf(mail, name) ?? '') || undefined,
  );

const address = (name: string) =>
  field(
    ADDRESS,
    `From ${name}.`,
    ({ message }: MessageView) => message.addresses(name)[0]?.address,
  );

/** A host in front of us has not yet written the envelope's sender into the header. */
function returnPathOf({ message, state, isAttached }: MessageView): string | undefined {
  if (message.headers.first('return-path')) return message.addresses('return-path')[0]?.address;
  return isAttached ? undefined : state.context.envelope.from || undefined;
}

export const HEADERS = record<MessageView>('Headers', {
  message_id: id('Message-ID'),
  in_reply_to: id('In-Reply-To'),
  references: field(arrayOf(TEXT), 'Each id, without angle brackets.', (mail) =>
    parseIds(rawOf(mail, 'references') ?? ''),
  ),
  date: field(TEXT, 'In UTC, as `2026-03-02T09:30:00Z`.', (mail) => {
    const instant = parseDate(rawOf(mail, 'date') ?? '', mail.state.settings.timezone);
    return instant === null ? null : new Date(instant).toISOString().replace('.000', '');
  }),
  date_original_offset: field(TEXT, 'The hours from UTC at which it was written.', (mail) => {
    const minutes = parseOffset(rawOf(mail, 'date') ?? '');
    return minutes === null ? null : String(minutes / 60);
  }),
  from: field(MAILBOX, 'The first mailbox in From.', authorOf),
  reply_to: field(arrayOf(MAILBOX), 'From Reply-To.', (mail) => mailboxesOf(mail, 'reply-to')),
  return_path: field(ADDRESS, 'From Return-Path, else from the envelope.', returnPathOf),
  delivered_to: address('Delivered-To'),
  mailer: field(
    TEXT,
    'From X-Mailer or User-Agent.',
    ({ message }) => message.header('x-mailer') ?? message.header('user-agent'),
  ),
  x_sender: address('X-Sender'),
  x_authenticated_sender: address('X-Authenticated-Sender'),
  x_authenticated_domain: field(DOMAIN, 'From X-Authenticated-Domain.', (mail) => {
    const name = rawOf(mail, 'x-authenticated-domain');
    return name === undefined ? null : parseDomain(name);
  }),
  x_originating_ip: field(IP, 'From X-Originating-IP.', (mail) => {
    const bare = rawOf(mail, 'x-originating-ip')?.replace(/[[\]]/g, '');
    return findIps(`[${bare ?? ''}]`)[0];
  }),
  domains: field(arrayOf(DOMAIN), 'Those in Received fields, oldest first.', ({ message }) =>
    findDomains(traceOf(message.headers)),
  ),
  ips: field(arrayOf(IP), 'Those in Received fields, oldest first.', ({ message }) =>
    findIps(traceOf(message.headers)),
  ),
  hops: field(arrayOf(HOP), 'The whole header, split at each Received field.', ({ message }) =>
    hopsOf(message.headers),
  ),
  auth_summary: field(
    AUTH_SUMMARY,
    'What the servers in `trusted_authserv_ids` report.',
    (mail) => ({
      results: believedResults(mail),
      header: mail.message.headers,
    }),
  ),
});
