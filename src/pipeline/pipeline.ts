/** The way of every message: filters, delivery, store, and only then the answer. */
import type { Config } from '../config/schema.js';
import { targetsOf } from '../delivery/webhook/event.js';
import { isIdentity } from '../filters/identities.js';
import { isHeld, waitingRedirects, withStatus } from '../filters/verdict.js';
import { type Answer, type Arrival, LOCAL_FAULT, type Receiver } from '../intake/receiver.js';
import type { Direction } from '../message/envelope.js';
import { Message } from '../message/message.js';
import { type Content, contentOf } from '../store/content.js';
import type { FilterRun, NewMail } from '../store/records.js';
import { CommitInDoubt, type Store } from '../store/store.js';
import { type DeliveryRecord, withDelivery } from '../store/stored-message.js';
import { endOfTurn, mapInTurns } from '../system/turns.js';
import { contextsOf } from './arrival-context.js';
import {
  deliversAnywhere,
  type Delivery,
  DeliveryRouter,
  type IncomingMail,
} from './delivery-router.js';
import { answersOf, decide, type Disposition, plan } from './disposition.js';
import type { FilterRunner } from './filter-runner.js';
import { withHandback } from './handback.js';
import type { PipelineObserver } from './message-event.js';
import { outboxEntriesOf, sendsAnything } from './outbox-entries.js';
import { AS_RELEASED, isRelease } from './release-token.js';

export interface PipelineParts {
  readonly config: Config;
  readonly store: Store;
  readonly runner: FilterRunner;
  readonly observer?: PipelineObserver;
  /** False for an import that delivers and sends nothing. */
  readonly isLive: boolean;
}

export class Pipeline implements Receiver {
  /** Replaced on a reload. A message keeps the runner that it started with. */
  runner: FilterRunner;
  readonly #router: DeliveryRouter | undefined;

  constructor(private readonly parts: PipelineParts) {
    const { config, runner, isLive } = parts;
    this.runner = runner;
    if (isLive && deliversAnywhere(config)) this.#router = new DeliveryRouter(config);
  }

  admits(recipient: string, direction: Direction): boolean {
    return direction === 'out' || isIdentity(this.parts.config, recipient);
  }

  /** A caller that has already hashed the bytes gives `content`. */
  async receive(arrival: Arrival, content?: Content): Promise<readonly Answer[]> {
    const { store, observer } = this.parts;
    const startedAt = performance.now();
    await endOfTurn();
    const message = Message.parse(arrival.bytes);
    let dispositions: readonly Disposition[];
    try {
      if (arrival.receipt !== undefined && (await store.receipts.has(arrival.receipt))) {
        return [{ outcome: 'accept', text: 'Already stored' }];
      }
      const { intake, envelope } = arrival;
      if (intake.delivers && envelope && (await isRelease(store.messages, message, envelope))) {
        return [{ outcome: 'accept', text: 'Released', handback: AS_RELEASED }];
      }
      content ??= await contentOf(arrival.bytes);
      dispositions = await this.#process({ arrival, message, content });
    } catch (error) {
      const milliseconds = performance.now() - startedAt;
      observer?.finished({ arrival, message, answer: LOCAL_FAULT, error, milliseconds });
      return answersOf(arrival, []);
    }
    await this.#report(arrival, message, dispositions, performance.now() - startedAt);
    return answersOf(arrival, dispositions);
  }

  /** Closes what it has opened. The store is its caller's. */
  close(): Promise<void> {
    this.#router?.close();
    this.runner.retire();
    return Promise.resolve();
  }

  async #process(mail: IncomingMail): Promise<readonly Disposition[]> {
    const { arrival, message } = mail;
    const { config } = this.parts;
    const { runner } = this;
    const runs = await runner.run(message, contextsOf(config, message, arrival));
    const planned = plan(this.parts, arrival, runs);
    const toDeliver = planned.runs.map((run) => withFlags(run, arrival));
    const router = arrival.intake.delivers ? undefined : this.#router;
    const deliveries = router ? await router.deliver(mail, toDeliver) : [];
    let dispositions: readonly Disposition[];
    try {
      dispositions = decide(arrival, planned, deliveries);
      if (arrival.intake.delivers) dispositions = withHandback(config, arrival, dispositions);
      await this.#store(mail, dispositions, runner);
    } catch (error) {
      // If its receipt was stored after all, a spool file is not delivered again.
      const mayBeDone = error instanceof CommitInDoubt && arrival.receipt !== undefined;
      if (!mayBeDone) await withdraw(deliveries);
      throw error;
    }
    for (const { answer, deliveries: own } of dispositions) {
      if (answer.outcome !== 'accept') await withdraw(own);
    }
    return dispositions;
  }

  async #store(
    mail: IncomingMail,
    dispositions: readonly Disposition[],
    { set }: FilterRunner,
  ): Promise<void> {
    const { store, isLive, observer } = this.parts;
    const { arrival, message, content } = mail;
    const runs = dispositions
      .filter(({ isFinal }) => isFinal)
      .map((one) => asStored(one, arrival, isLive));
    if (runs.length === 0) return;
    const sending = isLive ? runs.filter(({ verdict }) => sendsAnything(verdict)) : [];
    const entriesOf = (run: (typeof runs)[0]) =>
      outboxEntriesOf(mail, { ...run, verdict: withDelivery(run.verdict, run.delivery) }, set);
    const outbox = sending.length > 0 ? (await mapInTurns(sending, entriesOf)).flat() : [];
    const { source, receipt } = arrival;
    await store.arrivals.add({ message, content, source, runs, outbox, receipt });
    for (const entry of outbox) observer?.queued?.(entry);
  }

  async #report(
    arrival: Arrival,
    message: Message,
    dispositions: readonly Disposition[],
    milliseconds: number,
  ): Promise<void> {
    await mapInTurns(dispositions, ({ run: filtered, record, answer, deliveries }) => {
      const run = record
        ? { ...filtered, verdict: withDelivery(filtered.verdict, record) }
        : filtered;
      const error = faultIn(deliveries);
      this.parts.observer?.finished({
        arrival,
        message,
        run,
        answer,
        deliveries,
        error,
        milliseconds,
      });
    });
  }
}

/** The filters do not see the flags that a message came with, and its Maildir gets them all the same. */
function withFlags(run: FilterRun, { status }: Arrival): FilterRun {
  if (!status) return run;
  return { ...run, verdict: { ...run.verdict, status: withStatus(run.verdict.status, ...status) } };
}

function asStored(
  { run, answer, record, deliveries }: Disposition,
  { status }: Arrival,
  isLive: boolean,
): NewMail['runs'][0] {
  const { verdict } = run;
  // A next hop's refusal that the sender is told of counts as a rejection, which is not stored.
  if (answer.outcome !== 'accept')
    return { ...run, verdict: { ...verdict, rejection: answer.text } };
  const filing = deliveries[0]?.filing;
  const redirects = isLive && isHeld(verdict) ? targetsOf(waitingRedirects(verdict)) : [];
  const delivery: DeliveryRecord = {
    ...(record ?? (status?.length ? { status } : undefined)),
    ...(filing && { filing }),
    ...(isHeld(verdict) && { hold: verdict.hold }),
    ...(redirects.length > 0 && { redirects }),
  };
  // With the new key after the spread, V8 would give each result a shape of its own.
  return Object.keys(delivery).length > 0 ? { delivery, ...run } : run;
}

async function withdraw(deliveries: readonly Delivery[]): Promise<void> {
  for (const delivery of deliveries) await delivery.withdraw?.();
}

function faultIn(deliveries: readonly Delivery[]): Error | undefined {
  const failed = deliveries.find(({ outcome }) => outcome !== 'delivered');
  return failed && new Error(`${failed.destination}: ${failed.detail}`);
}
