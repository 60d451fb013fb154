/** What the store is asked about the mail that came before a message. */

/** How a correspondent appeared: as sender or Reply-To of incoming mail, or written to. */
export type Role = 'sender' | 'reply-to' | 'recipient';

export interface Contacts {
  /** Stops at the `most` that was asked for. */
  readonly count: number;
  readonly firstAt: number;
  readonly lastAt: number;
}

export interface SenderHistory {
  /**
   * The messages that arrived before a time with this correspondent: an address or an `@domain`,
   * in lower case. Undefined if there are none.
   */
  contacts(party: string, role: Role, before: number, most: number): Promise<Contacts | undefined>;
}
