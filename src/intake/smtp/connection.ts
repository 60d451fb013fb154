/** What we change of smtp-server's connection. test/intake guards each against a library upgrade. */
import type { Socket } from 'node:net';
import type { SMTPServer } from 'smtp-server';
import { SMTPConnection, type SMTPConnectionOptions } from 'smtp-server/lib/smtp-connection';
import type { Envelope } from '../../message/envelope.js';
import { LOCAL_FAULT } from '../receiver.js';
import { type Dialogue, Parser } from './parser.js';

export interface Peer {
  /** Empty on a unix socket. */
  readonly address: string;
  /** Has no need to prove that it waits for the greeting. */
  readonly isTrusted: boolean;
  readonly mayForward: boolean;
}

/** RFC 5321 section 4.1.2, as widely as mail servers read it. A source route is left out. */
const QUOTED = String.raw`"(?:[^"\\\0\r\n]|\\[^\0\r\n])*"`;
const BARE = String.raw`[^\0-\x20\x7f<>"@]+`;
const PATH = new RegExp(`^([^<]*)<(?:@[^<>":]+:)?((?:${QUOTED}|${BARE})(?:@${BARE})?)>(.*)$`, 's');

/** How the library names its 250s to a sender, a recipient and a message. */
const GO_AHEADS = new Set<unknown>(['MAIL_FROM_OK', 'RCPT_TO_OK', 'DATA_OK']);
/** The commands that come with each message. */
const OF_A_TRANSACTION = new Map(
  (['MAIL', 'RCPT', 'DATA'] as const).map((verb) => [verb as string, `handler_${verb}` as const]),
);

/**
 * The library writes only to a socket that calls itself open. A getter for each socket would give
 * each a shape of its own, and so slow all of Node's stream code.
 */
const OPEN_WHILE_WRITABLE = {
  get(this: Socket) {
    return this.writable ? 'open' : 'closed';
  },
};

export class Connection extends SMTPConnection implements Dialogue {
  /** Every accepted RCPT. The library merges repeats, but LMTP owes each an answer. */
  recipients: string[] = [];
  /** From the 354 until the answer. */
  isInData = false;
  /** When the client closed its side, on the clock of `performance.now()`. */
  endedAt: number | undefined;
  #forwarded: { clientIp?: string; helo?: string } = {};
  /** Replies that wait for those to the next pipelined commands (RFC 2920 section 3.2). */
  #unsent = '';
  #dataTimer: NodeJS.Timeout | undefined;

  constructor(
    server: SMTPServer,
    socket: Socket,
    options: SMTPConnectionOptions | null | undefined,
    readonly peer: Peer,
  ) {
    super(server, socket, options);
  }

  /** From the 354 until the final dot. */
  get isReadingData(): boolean {
    return this._parser ? this._parser._dataMode : false;
  }

  /** What XFORWARD said holds for one transaction. */
  takeEnvelope(from: string): Envelope {
    const { clientIp = this.peer.address, helo = this.hostNameAppearsAs } = this.#forwarded;
    this.#forwarded = {};
    return {
      from,
      to: this.recipients,
      clientIp: clientIp || undefined,
      helo: helo || undefined,
      smtpUtf8: this.session.envelope.smtpUtf8 || undefined,
    };
  }

  /** What the client has sent ahead is left unread. */
  stopReading(): void {
    if (this._parser) this._parser.isClosed = true;
  }

  /** Says 421, and does not wait for the client to close its side. */
  dismiss(text: string): void {
    this.send(421, text);
    this._socket.destroySoon();
  }

  /** A client that trickles bytes is never idle. One timer serves all its messages. */
  limitData(milliseconds: number): void {
    this.#dataTimer?.refresh();
    this.#dataTimer ??= setTimeout(() => {
      if (this.isReadingData) this.dismiss('The message took too long');
    }, milliseconds);
  }

  override _onClose(): void {
    clearTimeout(this.#dataTimer);
    super._onClose();
  }

  override _createParser(): Parser {
    const parser = new Parser(this);
    return parser.on('error', ({ message }) => this.send(421, `Error: ${message}`));
  }

  /** Once a client has greeted, the library's checks of each command are for things that we do not offer. */
  obey(command: string, next: () => void): void {
    const line = command as unknown as Buffer;
    const isVerbAlone = command.length === 4 || command[4] === ' ';
    const handler = isVerbAlone && OF_A_TRANSACTION.get(command.slice(0, 4));
    if (!handler || !this.hostNameAppearsAs) return this._onCommand(line, next);
    try {
      this[handler](line, () => this._whenWritable(next));
    } catch (error) {
      this.emit('error', error);
      this.send(421, LOCAL_FAULT.text);
    }
  }

  flush(): void {
    if (this.#unsent !== '' && this._socket.writable) this._socket.write(this.#unsent);
    this.#unsent = '';
  }

  /** The library holds every greeting for 100 ms, to catch clients that talk early. */
  override init(): void {
    this.#outlastHalfClose();
    if (this.peer.isTrusted) this._setListeners(() => this.connectionReady());
    else super.init();
  }

  /**
   * The parser is reading, or about to read on, whenever a client is told to go ahead. Those replies
   * quote nothing of the client's, so they need none of the library's cleaning.
   */
  override send(code: number, data?: string | string[] | null, context?: string | false): void {
    if (code === 354 || GO_AHEADS.has(context)) this.#unsent += `${code} ${String(data)}\r\n`;
    else {
      this.flush();
      super.send(code, data, context);
    }
  }

  /**
   * The library refuses addresses such as `<root>` and `<"a>b"@host>`, and a mail server would bounce
   * such mail. It also turns `xn--` domains into Unicode. So it is given a plain address to read.
   */
  override _parseAddressCommand(
    name: string,
    command: Buffer | string,
  ): ReturnType<SMTPConnection['_parseAddressCommand']> {
    const [, before = '', address, after = ''] = PATH.exec(command.toString()) ?? [];
    if (address === undefined) return super._parseAddressCommand(name, command);
    if (after === '' && before.toLowerCase() === `${name}:`) return { address, args: false };
    const rest = super._parseAddressCommand(name, `${before}<local@host.invalid>${after}`);
    return rest && { ...rest, address };
  }

  override upgrade(callback: () => void, secureCallback?: () => void): void {
    // A client that closes its side during the handshake is owed nothing.
    this._socket.allowHalfOpen = false;
    super.upgrade(callback, () => {
      this.#outlastHalfClose();
      secureCallback?.();
    });
  }

  /** The library takes only exact addresses, and so knows no blocks and no unix sockets. */
  override _proxyCommandAllowed(command: string): boolean {
    return command === 'XFORWARD' && this.peer.mayForward;
  }

  /** The library lets XFORWARD replace the peer's own name, and takes an empty one for no EHLO. */
  override handler_XFORWARD(command: Buffer, callback: () => void): void {
    const ownName = this.hostNameAppearsAs;
    super.handler_XFORWARD(command, () => {
      const said = (key: string) => String(this._xForward.get(key) || '');
      if (this._xForward.has('ADDR')) this.#forwarded.clientIp = said('ADDR');
      if (this._xForward.has('HELO')) this.#forwarded.helo = said('HELO');
      this._xForward.clear();
      this.hostNameAppearsAs = ownName;
      callback();
    });
  }

  override handler_RSET(command: Buffer, callback: () => void): void {
    this.#forwarded = {};
    super.handler_RSET(command, callback);
  }

  /** A client may close its side and still read. We close ours once all that it sent is answered. */
  #outlastHalfClose(): void {
    const socket = this._socket;
    socket.allowHalfOpen = true;
    Object.defineProperty(socket, 'readyState', OPEN_WHILE_WRITABLE);
    const ended = () => (this.endedAt ??= performance.now());
    socket.on('end', ended).on('close', ended);
    if (this._parser) this._parser.once('finish', () => this.close());
  }
}
