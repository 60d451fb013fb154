/**
 * Runs the daemon as a process: signals, faults of our own, and the exit. Acknowledged mail is on
 * disk already, so ending early can only make a sender try again.
 */
import { setTimeout as sleep } from 'node:timers/promises';
import { setFlagsFromString } from 'node:v8';
import type { Config } from '../config/schema.js';
import { isFinalReplyDue } from '../delivery/relay/hop-connection.js';
import { tuneCompiler } from '../system/compiler.js';
import { describeError } from '../system/errors.js';
import { type Daemon, startDaemon } from './daemon.js';
import { Log } from './log.js';

/** Milliseconds for the mail in flight. systemd/mailweir.service waits longer. */
const STOP_PATIENCE = 60_000;
const CRASH_PATIENCE = 5000;
/** To store a message and answer its sender, once a next hop has taken it. */
const ANSWER_PATIENCE = 5000;
const LOG_PATIENCE = 1000;

/** Rejects if the daemon cannot start. Otherwise it ends the process. */
export async function runDaemon(config: Config, started: (daemon: Daemon) => void): Promise<never> {
  // V8 would learn from the loading of filters, or from one large message, that some kinds of object
  // live long. It would then make them in the old heap for all mail, where they keep their message's
  // other objects alive too. With Sublime's rules that doubles the heap.
  setFlagsFromString('--no-allocation-site-pretenuring');
  const log = new Log();
  const starting = startDaemon(config, log);
  const running = starting.catch(() => undefined);
  process.on('SIGHUP', () => void running.then((daemon) => daemon?.reload()));
  let exitCode = 0;
  const ending = new Promise<string>((end) => {
    process.on('SIGTERM', end).on('SIGINT', end);
    process.on('uncaughtException', (error: unknown) => {
      exitCode = 1;
      const stack = error instanceof Error ? error.stack : undefined;
      log.write('error', 'crashed', { error: describeError(error), stack });
      end('crash');
    });
  });
  const daemon = await starting.catch((error: unknown) => {
    process.removeAllListeners('uncaughtException');
    throw error;
  });
  tuneCompiler();
  started(daemon);

  log.write('notice', 'stopping', { cause: await ending });
  const patience = exitCode === 0 ? stopPatience() : sleep(CRASH_PATIENCE);
  const failure = await Promise.race([
    daemon.stop().then(() => undefined, describeError),
    patience.then(() => 'mail in flight was left unanswered, and its senders will try again'),
  ]);
  log.write(failure === undefined ? 'notice' : 'error', 'stopped', { error: failure });
  await Promise.race([
    new Promise((written) => process.stderr.write('', written)),
    sleep(LOG_PATIENCE),
  ]);
  return process.exit(failure === undefined ? exitCode : 1);
}

/** Runs on while a next hop owes its final reply, or the retry would give it a second copy. */
async function stopPatience(): Promise<void> {
  await sleep(STOP_PATIENCE - ANSWER_PATIENCE);
  do {
    while (isFinalReplyDue()) await sleep(1000);
    await sleep(ANSWER_PATIENCE);
  } while (isFinalReplyDue());
}
