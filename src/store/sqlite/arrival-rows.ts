/** What an arriving message adds to the database, as plain data that any thread can insert. */
import { tagKey } from '../../filters/tags.js';
import { isKept } from '../../filters/verdict.js';
import { mapInTurns } from '../../system/turns.js';
import { correspondenceOf } from '../correspondence.js';
import type { NewMail } from '../records.js';
import { withDelivery } from '../stored-message.js';
import type { BacklogEntry } from './backlog.js';
import type { ArrivalRows, Copy } from './insert-arrival.js';
import { RowLayout } from './new-row.js';

/** A transaction cannot pause, so all that can be is worked out here, before it. */
export async function rowsOf(mail: NewMail, host: string): Promise<ArrivalRows> {
  const { message, source, runs, outbox, receipt } = mail;
  const isCounted = source !== 'import';
  const layout = new RowLayout(mail, host);
  let kept = 0;

  const copies = await mapInTurns(runs, (run): Copy => {
    const { context, verdict, delivery } = run;
    const delivered = withDelivery(verdict, delivery);
    const row = isKept(delivered) ? layout.rowOf(run, delivered) : undefined;
    // Sender history counts a message once, however many copies it has.
    const isFirstKept = row !== undefined && ++kept === 1;
    const entry: BacklogEntry = {
      message: isFirstKept ? { correspondence: correspondenceOf(message, context) } : undefined,
      receivedAt: context.now,
      tags: verdict.tags.map(tagKey),
      matched: isCounted ? verdict.matched : [],
      failures: isCounted ? verdict.failures : [],
    };
    return { entry: JSON.stringify(entry), row };
  });

  const needsBytes = kept > 0 || outbox.some((entry) => entry.needsContent);
  const readsHistory = runs.some((run) => run.historyHorizon !== undefined);
  const facts = { copies, longValues: layout.longValues, outbox, receipt, readsHistory };
  return { content: needsBytes ? mail.content : undefined, facts };
}
