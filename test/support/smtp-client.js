/** A bare SMTP and LMTP client, so that tests see and choose every byte. */
import { connect } from 'node:net';
import { onTestFinished } from 'vitest';

export class SmtpClient {
  #received = '';
  #isClosed = false;
  #wake = () => {};

  constructor(socket, protocol) {
    this.protocol = protocol;
    this.attach(socket);
  }

  /** `address` is a loopback port or a path. The greeting is left to be read. */
  static connect(address, protocol = 'smtp', options = {}) {
    const target =
      typeof address === 'string' ? { path: address } : { host: '127.0.0.1', port: address };
    const socket = connect({ ...target, noDelay: true, ...options });
    onTestFinished(() => socket.destroy());
    return new SmtpClient(socket, protocol);
  }

  /** Connects and says hello. The reply to that is in `extensions`. */
  static async open(address, protocol = 'smtp', options = {}) {
    const client = SmtpClient.connect(address, protocol, options);
    await client.reply();
    client.extensions = await client.command(
      `${protocol === 'lmtp' ? 'LHLO' : 'EHLO'} client.test`,
    );
    return client;
  }

  attach(socket) {
    this.socket = socket;
    socket.on('error', () => {});
    socket.on('data', (chunk) => {
      this.#received += chunk;
      this.#wake();
    });
    socket.on('close', () => {
      this.#isClosed = true;
      this.#wake();
    });
  }

  /** A whole reply, or "closed". */
  async reply() {
    for (;;) {
      const [reply] = /^(\d{3}-.*\r\n)*\d{3}( .*)?\r\n/.exec(this.#received) ?? [];
      if (reply) {
        this.#received = this.#received.slice(reply.length);
        return reply.trimEnd();
      }
      if (this.#isClosed) return 'closed';
      await new Promise((resolve) => (this.#wake = resolve));
    }
  }

  command(line) {
    this.socket.write(`${line}\r\n`);
    return this.reply();
  }

  /** Sends MAIL, RCPT and DATA together, and gives their replies. */
  async begin({ from = 'ann@example.net', to = ['desk@example.org'], parameters = '' } = {}) {
    const commands = [
      `MAIL FROM:<${from}>${parameters}`,
      ...to.map((one) => `RCPT TO:<${one}>`),
      'DATA',
    ];
    this.socket.write(commands.map((command) => `${command}\r\n`).join(''));
    const replies = [];
    while (replies.length < commands.length) replies.push(await this.reply());
    return replies;
  }

  /** Gives the replies after the final dot; if it never got that far, those before. */
  async send(message, envelope) {
    const opening = await this.begin(envelope);
    if (!opening.at(-1).startsWith('354')) return opening;
    const stuffed = Buffer.from(message)
      .toString('latin1')
      .replace(/(^|\r\n)\./g, '$1..');
    this.socket.write(`${stuffed}${stuffed.endsWith('\r\n') ? '' : '\r\n'}.\r\n`, 'latin1');
    const accepted = opening.slice(1).filter((reply) => reply.startsWith('250')).length;
    const replies = [];
    while (replies.length < (this.protocol === 'lmtp' ? accepted : 1))
      replies.push(await this.reply());
    return replies;
  }
}

export const codes = (replies) => replies.map((reply) => Number(reply.slice(0, 3)));

/** One message on a connection of its own. Gives the reply codes. */
export async function sendMail(daemon, protocol, message, envelope) {
  const client = await SmtpClient.open(daemon[protocol], protocol);
  const replies = await client.send(message, envelope);
  client.socket.destroy();
  return codes(replies);
}
