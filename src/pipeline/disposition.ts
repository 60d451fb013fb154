/** From verdicts and deliveries to what is stored and what the sender is told. Performs nothing. */
import type { Config } from '../config/schema.js';
import { asHeld, asTrash, deferralAsHold, type Verdict } from '../filters/verdict.js';
import { type Answer, type Arrival, LOCAL_FAULT } from '../intake/receiver.js';
import type { FilterRun } from '../store/records.js';
import type { DeliveryRecord } from '../store/stored-message.js';
import { recipientsOf, unfilteredRecipients } from './arrival-context.js';
import type { Delivery } from './delivery-router.js';

/** What becomes of the message for one identity. */
export interface Disposition {
  /** As it is stored, if the answer is `accept`. */
  readonly run: FilterRun;
  readonly deliveries: readonly Delivery[];
  readonly answer: Answer;
  /** False if the message will come again, so that nothing may be counted or queued for it yet. */
  readonly isFinal: boolean;
  /** What went otherwise than the filters said, such as a refusal that the sender cannot be told of. */
  readonly record?: DeliveryRecord;
}

const UNCHECKED = '4.7.0 The message could not be checked in full';
const DEFERRED = 'Deferred by a filter';
/** Of the problems that are given as the reason of a hold. */
const MOST_REASONS = 3;

/** The replies after DATA that mean the same coming from us (RFC 5321 section 4.3.2). */
const PASSED_CODES = [450, 452, 551, 552, 553, 554];

const isRejected = ({ verdict }: FilterRun) => verdict.rejection !== undefined;
const isDelivered = ({ outcome }: Delivery) => outcome === 'delivered';

/** What is to be done with the runs before anything is delivered. */
export interface Plan {
  /**
   * The runs to deliver and store. A rejection that nobody can be told of is trash here, and so is
   * a deletion in favour of a redirect that will not be sent.
   */
  readonly runs: readonly FilterRun[];
  /** The same runs, as the filters left them. */
  readonly filtered: readonly FilterRun[];
  /** The others, which wait for the sender's next try. */
  readonly deferred: readonly Disposition[];
}

/** It would reach somebody, and the filters may not have seen what they will. */
const isInDoubt = ({ unchecked, rejection, deleted, redirects, hold }: Verdict) =>
  unchecked && rejection === undefined && (deleted ? redirects.length > 0 : hold === undefined);

/** Unless `isLive`, no redirect is sent. */
export function plan(
  { config, isLive }: { readonly config: Config; readonly isLive: boolean },
  arrival: Arrival,
  given: readonly FilterRun[],
): Plan {
  const { intake } = arrival;
  const all = given.map((run) => {
    let verdict = intake.triesAgain ? run.verdict : deferralAsHold(run.verdict);
    if (isLive && config.unchecked_mail === 'hold' && isInDoubt(verdict)) {
      const reason = `unchecked: ${verdict.problems.slice(0, MOST_REASONS).join('; ')}`;
      verdict = asHeld(verdict, reason);
    }
    return verdict === run.verdict ? run : { ...run, verdict };
  });
  const reasonToWait = ({ verdict }: FilterRun): string | undefined => {
    if (verdict.deferral !== undefined) return verdict.deferral || DEFERRED;
    const isRefused = config.unchecked_mail === 'defer' && intake.triesAgain && isInDoubt(verdict);
    return isRefused ? UNCHECKED : undefined;
  };
  const reasons = all.map(reasonToWait);
  const reasonOfAll = intake.answersEachRecipient ? undefined : reasons.find(Boolean);
  const deferred: Disposition[] = [];
  const filtered: FilterRun[] = [];
  for (const [index, run] of all.entries()) {
    const text = reasons[index] ?? reasonOfAll;
    if (text === undefined) filtered.push(run);
    else deferred.push({ run, deliveries: [], answer: { outcome: 'defer', text }, isFinal: false });
  }

  const isRejectedByAll =
    filtered.every(isRejected) && unfilteredRecipients(config, arrival).length === 0;
  const canTell = intake.answersEachRecipient || (intake.tellsSender && isRejectedByAll);
  const wouldVanish = (run: FilterRun) =>
    isRejected(run) ? !canTell : !isLive && run.verdict.deleted && run.verdict.redirects.length > 0;
  const runs = filtered.map((run) =>
    wouldVanish(run) ? { ...run, verdict: asTrash(run.verdict) } : run,
  );
  return { runs, filtered, deferred };
}

export function decide(
  { intake }: Arrival,
  { runs, filtered, deferred }: Plan,
  deliveries: readonly Delivery[],
): Disposition[] {
  const byRun = new Map<string, Delivery[]>();
  for (const { id } of runs) byRun.set(id, []);
  for (const delivery of deliveries) byRun.get(delivery.run.id)?.push(delivery);
  const dispositionOf = (run: FilterRun) => ownDisposition(run, byRun.get(run.id) ?? []);
  const dispositions = runs.map(dispositionOf);
  if (intake.answersEachRecipient || deliveries.every(isDelivered)) {
    return [...dispositions, ...deferred];
  }

  // A file that a next hop refuses stays where it is, for nobody else has a copy.
  const obstacle =
    deliveries.find(({ outcome }) => outcome === 'deferred') ??
    (intake.tellsSender ? undefined : deliveries.find(({ outcome }) => outcome === 'refused'));
  if (obstacle) {
    return dispositions.map((one) => ({ ...one, answer: answerOf(obstacle), isFinal: false }));
  }
  const told = filtered.map(dispositionOf);
  const isRefusedByAll = told.every(({ answer }) => answer.outcome === 'reject');
  return isRefusedByAll ? told : dispositions.map(keptIfRefused);
}

/** One for each recipient of the envelope if the intake answers so, and otherwise one. */
export function answersOf(
  { intake, envelope }: Arrival,
  dispositions: readonly Disposition[],
): Answer[] {
  if (!intake.answersEachRecipient) return [dispositions[0]?.answer ?? LOCAL_FAULT];
  const answers = new Map<string, Answer>();
  for (const { run, deliveries, answer } of dispositions) {
    for (const recipient of recipientsOf(run.context)) answers.set(recipient, answer);
    for (const delivery of deliveries) {
      const { recipient } = delivery;
      if (recipient !== undefined && !isDelivered(delivery))
        answers.set(recipient, answerOf(delivery));
    }
  }
  return (envelope?.to ?? []).map((recipient) => answers.get(recipient) ?? LOCAL_FAULT);
}

const accepted = ({ id }: FilterRun): Answer => ({
  outcome: 'accept',
  text: `Ok: accepted as ${id}`,
});

function ownDisposition(run: FilterRun, deliveries: readonly Delivery[]): Disposition {
  const { verdict } = run;
  if (verdict.rejection !== undefined) {
    const text = verdict.rejection || 'Rejected by a filter';
    return { run, deliveries, answer: { outcome: 'reject', text }, isFinal: true };
  }
  const obstacle = deliveries.find(({ outcome }) => outcome === 'deferred') ?? deliveries[0];
  if (!obstacle || deliveries.some(isDelivered)) {
    return { run, deliveries, answer: accepted(run), isFinal: true };
  }
  const answer = answerOf(obstacle);
  return { run, deliveries, answer, isFinal: answer.outcome === 'reject' };
}

function answerOf({ outcome, code, detail }: Delivery): Answer {
  if (code === undefined) return LOCAL_FAULT;
  return {
    outcome: outcome === 'refused' ? 'reject' : 'defer',
    text: detail.replace(/^\d{3}[ -]?/gm, '').replaceAll('\n', ' ') || 'Not taken by the next hop',
    code: PASSED_CODES.includes(code) ? code : undefined,
  };
}

/** A refusal that the sender cannot be told of is noted on the stored message. */
function keptIfRefused(disposition: Disposition): Disposition {
  const { run, deliveries, answer } = disposition;
  const problems = deliveries
    .filter(({ outcome }) => outcome === 'refused')
    .map(({ recipient = '', detail }) => `the next hop refused ${recipient}: ${detail}`);
  if (problems.length === 0) return disposition;
  const status = answer.outcome === 'reject' ? (['trashed'] as const) : [];
  return { ...disposition, answer: accepted(run), record: { status, problems } };
}
