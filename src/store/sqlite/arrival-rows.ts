/** What an arriving message adds to the database, as plain data that any thread can insert. */
import { tagKey } from '../../filters/tags.js';
import { isKept } from '../../filters/verdict.js';
import type { Envelope } from '../../message/envelope.js';
import { mapInTurns } from '../../system/turns.js';
import { type Correspondence, correspondenceOf } from '../correspondence.js';
import type { NewMail } from '../records.js';
import { decidedPart, withDelivery } from '../stored-message.js';
import { backlogEntry } from './backlog.js';
import type { ArrivalRows, Copy } from './insert-arrival.js';
import { LONGEST_IN_A_ROW } from './long-values.js';
import { jsonList, verdictColumns } from './rows.js';

/** A transaction cannot pause, so all that can be is worked out here, before it. */
export async function rowsOf(mail: NewMail, host: string): Promise<ArrivalRows> {
  const { message, source, runs, outbox, receipt } = mail;
  const isCounted = source !== 'import';
  const longValues: string[] = [];
  /** Its place in `longValues`, if it is long. */
  const placeOf = (json: string) => {
    if (json.length <= LONGEST_IN_A_ROW) return undefined;
    if (longValues.at(-1) !== json) longValues.push(json);
    return longValues.length - 1;
  };
  let written: { envelope: Envelope; inRow: string; place: number | undefined } | undefined;

  const copies = await mapInTurns(runs, (run): Copy => {
    const { context, verdict, delivery } = run;
    const entryWith = (correspondence?: Correspondence) =>
      backlogEntry({
        correspondence,
        receivedAt: context.now,
        tags: verdict.tags.map(tagKey),
        matched: isCounted ? verdict.matched : [],
        failures: isCounted ? verdict.failures : [],
      });
    const delivered = withDelivery(verdict, delivery);
    if (!isKept(delivered)) return { entry: entryWith() };
    // Sender history counts a message once, however many copies it has.
    const entry = entryWith(written ? undefined : correspondenceOf(message, context));
    const { envelope } = context;
    if (written?.envelope !== envelope) {
      const json = JSON.stringify(envelope);
      const place = placeOf(json);
      // Of a long one, the row keeps the sender and the client for those who read with sqlite3.
      const inRow = place === undefined ? json : JSON.stringify({ ...envelope, to: [] });
      written = { envelope, inRow, place };
    }
    const decided = verdictColumns(decidedPart(message, delivered));
    const longEdits = placeOf(decided.header_edits);
    const columns = [
      run.id,
      message.original.length,
      host,
      source,
      context.direction,
      written.inRow,
      context.identity,
      jsonList(context.tags),
      context.now,
      run.historyHorizon ?? null,
      run.revision,
      delivery ? JSON.stringify(delivery) : null,
      decided.identity,
      decided.message_id,
      decided.sender,
      decided.subject,
      longEdits === undefined ? decided.header_edits : '[]',
      decided.tags,
      decided.priority,
      decided.status,
      decided.folder,
      decided.copies,
      decided.hold,
      decided.matched,
      decided.failures,
      decided.problems,
    ];
    const isTrash = delivered.status.includes('trashed');
    return { entry, row: [columns, isTrash, decided.hold !== null, written.place, longEdits] };
  });

  const needsBytes = written !== undefined || outbox.some((entry) => entry.needsContent);
  const readsHistory = runs.some((run) => run.historyHorizon !== undefined);
  const facts = { copies, longValues, outbox, receipt, readsHistory };
  return { content: needsBytes ? mail.content : undefined, facts };
}
