/** The one contract of every intake: hand over a message, and get accept, defer or reject. */
import type { Direction, Envelope, Source } from '../message/envelope.js';

export interface Arrival {
  readonly bytes: Buffer;
  readonly source: Source;
  readonly direction: Direction;
  /** Absent for a file, whose envelope is then taken from its header. */
  readonly envelope?: Envelope;
  /** Whose it is, where the intake knows that better than the envelope does. */
  readonly identity?: string;
  /** Milliseconds since the epoch, if it was not just now. */
  readonly receivedAt?: number;
  /** Names a spool file. A message whose receipt is already stored is accepted and not stored again. */
  readonly receipt?: string;
}

export interface Answer {
  readonly outcome: 'accept' | 'defer' | 'reject';
  /** For the client. */
  readonly text: string;
  /** The SMTP reply code, if not the outcome's usual one. */
  readonly code?: number;
}

export interface Receiver {
  /** Whether mail for this recipient is taken at all. */
  admits(recipient: string, direction: Direction): boolean;
  /**
   * Never rejects. LMTP gets an answer for each recipient of the envelope, and any other source
   * one answer. `accept` means that the message is safe.
   */
  receive(arrival: Arrival): Promise<readonly Answer[]>;
}

/** A source of mail that is running. */
export interface Intake {
  /** Takes no more mail, and resolves when what it had taken is answered. */
  stop(): Promise<void>;
}

/** For a fault that belongs to no one message. */
export type ReportTrouble = (what: string, error: unknown) => void;
