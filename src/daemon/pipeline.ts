/** The way of every message: filters, delivery, store, and only then the answer. */
import { isIdentity } from '../config/identities.js';
import type { Config } from '../config/schema.js';
import type { Answer, Arrival, Receiver } from '../intake/receiver.js';
import type { Direction } from '../message/envelope.js';
import { Message } from '../message/message.js';
import type { Judgement } from '../store/arrivals.js';
import { type Content, contentOf } from '../store/contents.js';
import type { Store } from '../store/store.js';
import { circumstancesOf } from './circumstances.js';
import { Courier, deliversAnywhere, type Delivery, type Mail } from './courier.js';
import { entriesOf, withoutLoops } from './dispatches.js';
import type { Judge } from './judge.js';
import type { Log } from './log.js';
import { OutboxLoop } from './outbox-loop.js';
import type { PipelineObserver } from './outcome.js';
import { answersOf, type Fate, LOCAL_FAULT, settle, trashUntoldRejections } from './settlement.js';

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

export class Pipeline implements Receiver {
  /** Replaced on a reload. A message keeps the judge that it started with. */
  judge: Judge;
  readonly #courier: Courier | undefined;
  readonly #outbox: OutboxLoop | undefined;

  constructor(private readonly parts: PipelineParts) {
    const { config, store, judge, isLive, log } = parts;
    this.judge = judge;
    if (isLive && deliversAnywhere(config)) this.#courier = new Courier(config);
    if (isLive && log) this.#outbox = new OutboxLoop(config, store, log);
  }

  admits(recipient: string, direction: Direction): boolean {
    return direction === 'out' || isIdentity(this.parts.config, recipient);
  }

  /** A caller that has already hashed the bytes gives `content`. */
  async receive(arrival: Arrival, content?: Content): Promise<readonly Answer[]> {
    const { store, observer } = this.parts;
    const startedAt = performance.now();
    const message = Message.parse(arrival.bytes);
    try {
      if (arrival.receipt !== undefined && (await store.arrivals.hasReceipt(arrival.receipt))) {
        return [{ outcome: 'accept', text: 'Already stored' }];
      }
      content ??= await contentOf(arrival.bytes);
      const fates = await this.#process({ arrival, message, content });
      const milliseconds = performance.now() - startedAt;
      for (const { judgement, answer, deliveries } of fates) {
        const error = faultIn(deliveries);
        observer?.finished({
          arrival,
          message,
          judgement,
          answer,
          deliveries,
          error,
          milliseconds,
        });
      }
      return answersOf(arrival, fates);
    } catch (error) {
      const milliseconds = performance.now() - startedAt;
      observer?.finished({ arrival, message, answer: LOCAL_FAULT, error, milliseconds });
      const answering = arrival.source === 'lmtp' ? (arrival.envelope?.to ?? []) : [''];
      return answering.map(() => LOCAL_FAULT);
    }
  }

  /** Closes what it has opened. The store is its caller's. */
  async close(): Promise<void> {
    this.#courier?.close();
    await this.#outbox?.stop();
    await this.judge.retire();
  }

  async #process(mail: Mail): Promise<Fate[]> {
    const { arrival, message } = mail;
    const { judge } = this;
    const judged: Judgement[] = [];
    for (const circumstances of circumstancesOf(this.parts.config, message, arrival)) {
      const judgement = await judge.judge(message, circumstances);
      judged.push(this.parts.isLive ? withoutLoops(message, judgement) : judgement);
    }
    const judgements = trashUntoldRejections(arrival, judged);
    const deliveries = this.#courier ? await this.#courier.deliver(mail, judgements) : [];
    const fates = settle(arrival, judged, judgements, deliveries);
    try {
      await this.#store(mail, fates, judge);
    } catch (error) {
      await withdraw(deliveries);
      throw error;
    }
    for (const fate of fates) if (fate.answer.outcome !== 'accept') await withdraw(fate.deliveries);
    return fates;
  }

  async #store(mail: Mail, fates: readonly Fate[], { set }: Judge): Promise<void> {
    const { store, isLive } = this.parts;
    const { arrival, message, content } = mail;
    const judgements = fates.filter(({ isFinal }) => isFinal).map(asRecorded);
    if (judgements.length === 0) return;
    const outbox = isLive ? judgements.flatMap((one) => entriesOf(mail, one, set)) : [];
    const { source, receipt } = arrival;
    await store.arrivals.add({ message, content, source, judgements, outbox, receipt });
    for (const entry of outbox) this.#outbox?.wake(entry);
  }
}

/** A next hop's refusal that the sender is told of counts as a rejection, which is not stored. */
function asRecorded({ judgement, answer }: Fate): Judgement {
  if (answer.outcome === 'accept') return judgement;
  return { ...judgement, verdict: { ...judgement.verdict, rejection: answer.text } };
}

async function withdraw(deliveries: readonly Delivery[]): Promise<void> {
  for (const delivery of deliveries) await delivery.withdraw?.();
}

function faultIn(deliveries: readonly Delivery[]): Error | undefined {
  const failed = deliveries.find(({ outcome }) => outcome !== 'delivered');
  return failed && new Error(`${failed.destination}: ${failed.detail}`);
}
