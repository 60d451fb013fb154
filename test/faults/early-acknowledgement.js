/** Loaded into the daemon with --import: the bug that the crash test exists to catch. */
import { isMainThread } from 'node:worker_threads';
import { run } from '../../dist/cli/program.js';
import { SqliteArrivals } from '../../dist/store/sqlite/arrivals.js';

const { add } = SqliteArrivals.prototype;
SqliteArrivals.prototype.add = async function (mail) {
  add.call(this, mail);
};

// The command is a bundle, with a class of its own. So the daemon runs from here, and never returns.
if (isMainThread) await run(process.argv.slice(2));
