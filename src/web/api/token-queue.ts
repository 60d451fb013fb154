/**
 * Checks tokens one at a time, and pauses after each wrong one. To delay only the answer would not
 * slow a guesser, who could ask in parallel and take silence for a no. So the right token waits its
 * turn too, and is never refused. The line is as short as the server has connections.
 */
import type { Socket } from 'node:net';
import { setTimeout as sleep } from 'node:timers/promises';
import { Refusal } from '../reply.js';
import type { Tokens } from '../tokens.js';

/** In milliseconds: before the next token is looked at, and before a wrong one is answered. */
const PAUSE = 100;
const WRONG_ANSWER_DELAY = 500;

export class TokenQueue {
  /** In order of arrival. */
  readonly #waiting = new Map<Socket, () => void>();
  #isPaused = false;

  constructor(private readonly tokens: Tokens) {}

  async isRight(token: string, socket: Socket): Promise<boolean> {
    const isRight = await (this.#isPaused ? this.#checkInTurn(token, socket) : this.#check(token));
    if (!isRight) await sleep(WRONG_ANSWER_DELAY);
    return isRight;
  }

  #check(token: string): boolean {
    if (this.tokens.has(token)) return true;
    this.#isPaused = true;
    setTimeout(() => this.#resume(), PAUSE);
    return false;
  }

  /** A client that leaves loses its place, and its token is not looked at. */
  #checkInTurn(token: string, socket: Socket): Promise<boolean> {
    return new Promise((resolve, reject) => {
      const refuse = () => {
        const error = 'wait for the answer to a token before sending another';
        reject(new Refusal(429, { error, kind: 'too-fast' }));
      };
      if (this.#waiting.has(socket) || socket.destroyed) return refuse();
      const leave = () => {
        this.#waiting.delete(socket);
        refuse();
      };
      socket.once('close', leave);
      this.#waiting.set(socket, () => {
        socket.off('close', leave);
        resolve(this.#check(token));
      });
    });
  }

  #resume(): void {
    this.#isPaused = false;
    for (const [socket, check] of this.#waiting) {
      this.#waiting.delete(socket);
      check();
      if (this.#isPaused as boolean) return;
    }
  }
}
