/** The way of every message: filters, delivery, store, and only then the answer. */
import { isIdentity } from '../config/identities.js';
import type { Config } from '../config/schema.js';
import { asTrash } from '../filters/verdict.js';
import type { Answer, Arrival, Receiver } from '../intake/receiver.js';
import type { Direction } from '../message/envelope.js';
import { Message } from '../message/message.js';
import type { Judgement } from '../store/arrivals.js';
import { contentOf } from '../store/contents.js';
import type { Store } from '../store/store.js';
import { circumstancesOf } from './circumstances.js';
import type { Judge } from './judge.js';
import type { Log } from './log.js';
import type { PipelineObserver } from './outcome.js';

export interface PipelineParts {
  readonly config: Config;
  readonly store: Store;
  readonly judge: Judge;
  readonly observer?: PipelineObserver;
  /** False for an import that delivers and sends nothing. */
  readonly isLive: boolean;
  /** Given by the daemon alone, whose pipeline also sends what is in the outbox. */
  readonly log?: Log;
}

/** Our own fault is never the sender's business, nor a reason to bounce. */
const LOCAL_FAULT: Answer = { outcome: 'defer', text: 'Local error; try again later' };

export class Pipeline implements Receiver {
  /** Replaced on a reload. A message keeps the judge that it started with. */
  judge: Judge;

  constructor(private readonly parts: PipelineParts) {
    this.judge = parts.judge;
  }

  admits(recipient: string, direction: Direction): boolean {
    return direction === 'out' || isIdentity(this.parts.config, recipient);
  }

  async receive(arrival: Arrival): Promise<readonly Answer[]> {
    const { config, store, observer } = this.parts;
    const startedAt = performance.now();
    const message = Message.parse(arrival.bytes);
    const answering = arrival.source === 'lmtp' ? (arrival.envelope?.to ?? []) : [''];
    try {
      if (arrival.receipt !== undefined && (await store.arrivals.hasReceipt(arrival.receipt))) {
        return [{ outcome: 'accept', text: 'Already stored' }];
      }
      const { judge } = this;
      const judged: Judgement[] = [];
      for (const circumstances of circumstancesOf(config, message, arrival)) {
        judged.push(await judge.judge(message, circumstances));
      }
      const judgements = canTellRejections(arrival, judged) ? judged : judged.map(trashIfRejected);
      const content = await contentOf(arrival.bytes);
      await store.arrivals.add({
        message,
        content,
        source: arrival.source,
        judgements,
        outbox: [],
        receipt: arrival.receipt,
      });
      const milliseconds = performance.now() - startedAt;
      for (const judgement of judgements) {
        observer?.finished({
          arrival,
          message,
          judgement,
          answer: answerOf(judgement),
          milliseconds,
        });
      }
      return answering.map((recipient) => {
        const own = judgements.find(
          ({ circumstances }) => circumstances.identity === recipient.toLowerCase(),
        );
        return answerOf(own ?? (judgements[0] as Judgement));
      });
    } catch (error) {
      observer?.finished({
        arrival,
        message,
        answer: LOCAL_FAULT,
        error,
        milliseconds: performance.now() - startedAt,
      });
      return answering.map(() => LOCAL_FAULT);
    }
  }

  /** Closes what it has opened. The store is its caller's. */
  async close(): Promise<void> {
    await this.judge.retire();
  }
}

/** SMTP has one answer for all recipients, and a spool has nobody to answer. */
function canTellRejections({ source }: Arrival, judgements: readonly Judgement[]): boolean {
  if (source === 'spool' || source === 'import') return false;
  return source === 'lmtp' || judgements.every(({ verdict }) => verdict.rejection !== undefined);
}

function trashIfRejected(judgement: Judgement): Judgement {
  const { verdict } = judgement;
  return verdict.rejection === undefined ? judgement : { ...judgement, verdict: asTrash(verdict) };
}

function answerOf({ id, verdict: { rejection } }: Judgement): Answer {
  if (rejection === undefined) return { outcome: 'accept', text: `Ok: accepted as ${id}` };
  return { outcome: 'reject', text: rejection || 'Rejected by a filter' };
}
