/** The thread that commits groups of arrivals, on a connection of its own. */
import { type MessagePort, parentPort, workerData } from 'node:worker_threads';
import { Database } from '../database.js';
import { insertArrival } from '../insert-arrival.js';
import { type Failure, type PackedGroup, unpack } from './packing.js';

const port = parentPort as MessagePort;
const db = await Database.open(workerData as string);

/** An error's class and code would not survive the way back. */
const failureOf = ({ message, code }: Error & { code?: string }): Failure => ({ message, code });

port.on('message', (group: PackedGroup | 'close') => {
  if (group === 'close') return void db.close().finally(() => port.close());
  const outcomes = unpack(group).map((rows) =>
    db.writeAtOnce(() => insertArrival(db, rows)).then(() => null, failureOf),
  );
  void Promise.all(outcomes).then((failures) => port.postMessage(failures));
});
port.postMessage([]);
