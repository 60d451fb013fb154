/** What an arriving message adds to the database, as plain data that any thread can insert. */
import { tagKey } from '../../filters/tags.js';
import { isKept } from '../../filters/verdict.js';
import type { Envelope } from '../../message/envelope.js';
import { mapInTurns } from '../../system/turns.js';
import { correspondenceOf } from '../correspondence.js';
import type { NewMail } from '../records.js';
import { decidedPart, withDelivery } from '../stored-message.js';
import type { ArrivalRows, Copy } from './insert-arrival.js';
import { LONGEST_IN_A_ROW } from './long-values.js';
import { verdictColumns } from './rows.js';

/** A transaction cannot pause, so all that can be is worked out here, before it. */
export async function rowsOf(mail: NewMail, host: string): Promise<ArrivalRows> {
  const { message, source, runs, outbox, receipt } = mail;
  const isCounted = source !== 'import';
  const envelopes = new Map<Envelope, number>();
  let isFirstKept = true;

  const copies = await mapInTurns(runs, (run): Copy => {
    const { context, verdict, delivery } = run;
    const counted = {
      receivedAt: context.now,
      tags: verdict.tags.map(tagKey),
      matched: isCounted ? verdict.matched : [],
      failures: isCounted ? verdict.failures : [],
    };
    const delivered = withDelivery(verdict, delivery);
    if (!isKept(delivered)) return { counted };
    // Sender history counts a message once, however many copies it has.
    const correspondence = isFirstKept ? correspondenceOf(message, context) : undefined;
    isFirstKept = false;
    if (!envelopes.has(context.envelope)) envelopes.set(context.envelope, envelopes.size);
    const row = {
      id: run.id,
      direction: context.direction,
      envelope: envelopes.get(context.envelope) as number,
      arrival_identity: context.identity,
      arrival_tags: JSON.stringify(context.tags),
      history_horizon: run.historyHorizon ?? null,
      revision: run.revision,
      isTrash: delivered.status.includes('trashed'),
      delivery: delivery ? JSON.stringify(delivery) : null,
      decided: verdictColumns(decidedPart(message, delivered)),
    };
    return { counted, row, correspondence };
  });

  const needsBytes = copies.some(({ row }) => row) || outbox.some((entry) => entry.needsContent);
  const facts = {
    size: message.original.length,
    host,
    source,
    envelopes: Array.from(envelopes.keys(), envelopeColumns),
    copies,
    outbox,
    receipt,
    readsHistory: runs.some((run) => run.historyHorizon !== undefined),
  };
  return { content: needsBytes ? mail.content : undefined, facts };
}

/** Of a long envelope, the row keeps the sender and the client for those who read with sqlite3. */
function envelopeColumns(envelope: Envelope) {
  const json = JSON.stringify(envelope);
  if (json.length <= LONGEST_IN_A_ROW) return { inRow: json };
  return { inRow: JSON.stringify({ ...envelope, to: [] }), long: json };
}
