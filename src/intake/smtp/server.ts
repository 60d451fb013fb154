/** SMTP (RFC 5321) and LMTP (RFC 2033). */
import type { Socket } from 'node:net';
import { hostname } from 'node:os';
import {
  SMTPServer,
  type SMTPServerAddress,
  type SMTPServerDataStream,
  type SMTPServerSession,
} from 'smtp-server';
import type { SMTPConnectionOptions } from 'smtp-server/lib/smtp-connection';
import { withAsciiDomain } from '../../message/envelope.js';
import { LOOPBACK, peerOf, withinNetworks } from '../networks.js';
import {
  type Abilities,
  type Answer,
  type Intake,
  LOCAL_FAULT,
  type Receiver,
  replyOf,
  type ReportTrouble,
} from '../receiver.js';
import { type ListenerSettings, STOP_PATIENCE } from '../settings.js';
import { Connection } from './connection.js';
import type { IncomingData } from './data.js';

export interface SmtpSettings extends ListenerSettings {
  readonly protocol: 'smtp' | 'lmtp';
  /** The networks whose XFORWARD is believed; loopback and unix sockets if absent. */
  readonly xforward?: readonly string[];
  readonly tls?: { readonly key: Buffer; readonly cert: Buffer };
}

export const ABILITIES: Record<SmtpSettings['protocol'], Abilities> = {
  smtp: { answersEachRecipient: false, tellsSender: true, triesAgain: true },
  lmtp: { answersEachRecipient: true, tellsSender: true, triesAgain: true },
};

type Done = (error?: Error | null) => void;
type Reply = string | Error;
type Replying = (error: null, replies: Reply[]) => void;

const STOPPING = 'Shutting down; try again later';

const isLoopback = withinNetworks(LOOPBACK);

const refusal = (responseCode: number, text: string) =>
  Object.assign(new Error(text), { responseCode });

function libraryReply(answer: Answer): Reply {
  const { code, line } = replyOf(answer);
  return answer.outcome === 'accept' ? line : refusal(code, line);
}

/** A domain in Unicode is kept only in SMTPUTF8 mail (RFC 6531 section 3.3). */
const forEnvelope = (address: string, { envelope }: SMTPServerSession) =>
  envelope.smtpUtf8 ? address : withAsciiDomain(address);

export class SmtpIntake extends SMTPServer implements Intake {
  readonly #bySession = new WeakMap<SMTPServerSession, Connection>();
  readonly #transactions = new Set<Promise<void>>();
  readonly #isAllowed: (address: string) => boolean;
  readonly #mayForward: (address: string) => boolean;
  #connectionsMade = 0;
  #isStopping = false;

  /** Takes mail once `server` listens. */
  constructor(
    private readonly settings: SmtpSettings,
    private readonly receiver: Receiver,
    private readonly report: ReportTrouble,
  ) {
    super({
      lmtp: settings.protocol === 'lmtp',
      name: hostname(),
      banner: 'Mailweir',
      logger: false,
      noDelay: true,
      size: settings.messageSize,
      socketTimeout: settings.idleTime,
      disableReverseLookup: true,
      lenientAddressParsing: true,
      useXForward: true,
      // Without a key of ours, STARTTLS would use the library's published one.
      disabledCommands: [
        'AUTH',
        'XCLIENT',
        'WIZ',
        'SHELL',
        'KILL',
        ...(settings.tls ? [] : ['STARTTLS']),
      ],
      ...(settings.tls && { ...settings.tls, minVersion: 'TLSv1.2' }),
    });
    this.#isAllowed = settings.allow ? withinNetworks(settings.allow) : isLoopback;
    this.#mayForward = settings.xforward ? withinNetworks(settings.xforward) : isLoopback;
    this.on('error', (error) => {
      if (this.server.listening) report(`${settings.protocol} connection`, error);
    });
  }

  /** We take no PROXY header, and the library's random id would serve only its own log. */
  override _handleProxy(
    _socket: Socket,
    done: (error: null, options: { id: string }) => void,
  ): void {
    done(null, { id: String(++this.#connectionsMade) });
  }

  override connect(socket: Socket, options?: SMTPConnectionOptions | null): void {
    const { address, isLocal } = peerOf(socket, this.server);
    const connection = new Connection(this, socket, options, {
      address,
      isTrusted: isLocal || this.#isAllowed(address),
      mayForward: isLocal || this.#mayForward(address),
    });
    this.connections.add(connection);
    this.#bySession.set(connection.session, connection);
    connection.on('error', (error: Error) => this.emit('error', error));
    connection.init();
  }

  override onConnect(session: SMTPServerSession, done: Done): void {
    const { peer } = this.#connectionOf(session);
    if (!peer.isTrusted) done(refusal(554, `${peer.address} may not send mail here`));
    else if (this.connections.size <= this.settings.connections) done();
    else done(refusal(421, 'Too many connections; try again later'));
  }

  override onMailFrom(_sender: SMTPServerAddress, session: SMTPServerSession, done: Done): void {
    this.#connectionOf(session).recipients = [];
    done();
  }

  override onRcptTo({ address }: SMTPServerAddress, session: SMTPServerSession, done: Done): void {
    const { recipients } = this.#connectionOf(session);
    const recipient = forEnvelope(address, session);
    const isFull = recipients.length >= this.settings.recipients;
    const error = isFull ? refusal(452, 'Too many recipients') : this.#refusalOf(recipient);
    if (!error) recipients.push(recipient);
    done(error);
  }

  override onData(stream: SMTPServerDataStream, session: SMTPServerSession, done: Replying): void {
    const data = stream as unknown as IncomingData;
    const transaction = this.#transact(data, this.#connectionOf(session), done).then(() => {
      this.#transactions.delete(transaction);
    });
    this.#transactions.add(transaction);
  }

  async stop(): Promise<void> {
    this.#isStopping = true;
    this.server.close();
    const connections = [...this.connections] as Connection[];
    for (const connection of connections) if (!connection.isInData) connection.dismiss(STOPPING);
    const patience = setTimeout(() => {
      for (const one of connections) if (one.isReadingData) one._socket.destroy();
    }, STOP_PATIENCE);
    await Promise.all(this.#transactions);
    clearTimeout(patience);
  }

  async #transact(data: IncomingData, connection: Connection, reply: Replying): Promise<void> {
    connection.isInData = true;
    try {
      const answers = await this.#answersTo(data, connection);
      connection.isInData = false;
      // The reply lets the parser read on, and a message that follows would be stored unanswered.
      if (this.#isStopping) connection.stopReading();
      if (answers) reply(null, answers.map(libraryReply));
      if (this.#isStopping) connection.dismiss(STOPPING);
    } catch (error) {
      this.report(`${this.settings.protocol} transaction`, error);
      connection.send(421, LOCAL_FAULT.text);
    }
  }

  async #answersTo(
    incoming: IncomingData,
    connection: Connection,
  ): Promise<readonly Answer[] | undefined> {
    const { protocol, direction, budget, dataTime } = this.settings;
    const { session, recipients: to } = connection;
    const from = forEnvelope(
      session.envelope.mailFrom ? session.envelope.mailFrom.address : '',
      session,
    );
    const envelope = connection.takeEnvelope(from);
    connection.limitData(dataTime);
    const data = await incoming.read(budget);
    if (!Buffer.isBuffer(data)) return data && (protocol === 'lmtp' ? to.map(() => data) : [data]);
    try {
      return await this.receiver.receive({
        bytes: data,
        source: protocol,
        intake: ABILITIES[protocol],
        direction,
        envelope,
        hasSenderGivenUp: watchSender(connection),
      });
    } finally {
      budget.release(data.length);
    }
  }

  #refusalOf(recipient: string): Error | undefined {
    const { protocol, direction } = this.settings;
    try {
      if (this.receiver.admits(recipient, direction)) return undefined;
      return refusal(550, 'No such recipient here');
    } catch (error) {
      this.report(`${protocol} recipient`, error);
      return refusal(451, LOCAL_FAULT.text);
    }
  }

  #connectionOf(session: SMTPServerSession): Connection {
    return this.#bySession.get(session) as Connection;
  }
}

/** A client that closes its side right after the data may still be reading, and has not given up. */
function watchSender(connection: Connection): () => boolean {
  const waitingFrom = performance.now() + 1000;
  return () => (connection.endedAt ?? 0) > waitingFrom;
}
