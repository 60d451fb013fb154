/** Address lists (RFC 5322 section 3.4). Names are decoded after the list is split. */
import addressparser from 'nodemailer/lib/addressparser';
import { decodeWords } from './encoded-words.js';

export interface Mailbox {
  /** Empty if there is none. */
  readonly name: string;
  readonly address: string;
}

/** The members of a group stand in its place. */
export function parseAddresses(raw: string): Mailbox[] {
  return addressparser(raw, { flatten: true })
    .filter(({ address }) => address)
    .map(({ name, address }) => ({ name: decodeWords(name), address }));
}
