/** The side thread that commits groups of arrivals, on a connection of its own. */
import { workerData } from 'node:worker_threads';
import { serveJobs, type SideThreadData } from '../../../system/side-thread.js';
import { Database } from '../database.js';
import { insertArrival } from '../insert-arrival.js';
import { type Failures, packError, type PackedGroup, unpack } from './packing.js';

const db = await Database.open((workerData as SideThreadData).setting as string);

const commit = (group: PackedGroup): Promise<Failures> =>
  Promise.all(
    unpack(group).map((rows) =>
      db.writeAtOnce(() => insertArrival(db, rows)).then(() => null, packError),
    ),
  );

serveJobs(commit, () => db.close());
