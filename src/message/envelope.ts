/** What the transport says of a message, as opposed to what its headers say. */
export interface Envelope {
  /** Empty for the null sender. */
  readonly from: string;
  readonly to: readonly string[];
  readonly clientIp?: string;
  readonly helo?: string;
}

export type Direction = 'in' | 'out';

export type Source = 'smtp' | 'lmtp' | 'spool' | 'pipe' | 'import';
