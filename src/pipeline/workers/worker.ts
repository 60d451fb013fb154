/** What runs inside a filter thread. An exception ends the thread, and so defers its message. */
import { type MessagePort, parentPort, workerData } from 'node:worker_threads';
import { compileSnapshot, type FilterSnapshot } from '../../filters/load/snapshot.js';
import type { ArrivalContext } from '../../filters/run/run-state.js';
import { Message } from '../../message/message.js';
import { Scans } from '../../scanners/scans.js';
import { openStore } from '../../store/open.js';
import type { StoreSettings } from '../../store/store.js';
import { type EachOptions, ranOutOfTime, runEach, type RunResult } from '../run-each.js';
import { ScanClient, type ScanReply, type ScanRequest } from './scan-relay.js';

export interface WorkerSetup {
  readonly snapshot: FilterSnapshot;
  readonly database: StoreSettings;
}

export interface WorkerTask extends Omit<EachOptions, 'reached' | 'scans' | 'spent'> {
  /** A Buffer reaches another thread as a plain Uint8Array. */
  readonly bytes: Uint8Array;
  readonly contexts: readonly ArrivalContext[];
}

/** `idle` is said once the thread has started, and at the end of each task. */
export type WorkerReport = RunResult | ScanRequest | 'idle';

const port = parentPort as MessagePort;
const report = (said: WorkerReport) => port.postMessage(said);
const { snapshot, database, progress } = workerData as WorkerSetup & { progress: Int32Array };
const set = await compileSnapshot(snapshot);
const store = await openStore(database, { mayBeUnavailable: true });
const scanClient = new ScanClient(port);

async function perform({ bytes, contexts, ...limits }: WorkerTask): Promise<void> {
  const message = Message.parse(Buffer.from(bytes.buffer, bytes.byteOffset, bytes.length));
  const reached = (filter: number) => void (progress[0] = filter);
  const scans = new Scans(set.settings.scanners, scanClient.ask);
  const options = { ...limits, scans, reached };
  await runEach(set, message, contexts, store.history, options, (result) => {
    report(result);
    // The caller decides whether the other identities get so long too.
    return !ranOutOfTime(result) || progress[0] === limits.stopAt?.filter;
  });
  report('idle');
}

port.on('message', (told: WorkerTask | ScanReply) => {
  if ('outcome' in told) scanClient.take(told);
  else void perform(told);
});
report('idle');
