/** A work process. It has a connection to the store of its own, and ends when the daemon does. */
import { openStore } from '../../store/open.js';
import type { Store } from '../../store/store.js';
import { describeError } from '../../system/errors.js';
import { filterRoutes } from '../contract/filters.js';
import { workRoutes } from '../contract/index.js';
import { INTERNAL_ERROR, json, type Reply } from '../reply.js';
import { refusalOf } from './failures.js';
import type { Handlers, Work } from './handler.js';
import type { Order, Progress, Report } from './protocol.js';

/** Milliseconds between two reports of progress. */
const REPORT_INTERVAL = 100;

const daemon = process.ppid;
let store: Store | undefined;
let current: Promise<unknown> = Promise.resolve();
let reportedAt = 0;

/** If the daemon has gone, there is nobody to tell. */
const send = (report: Report) => process.send?.(report, () => undefined);

function report(progress: Progress, isWanted: boolean): void {
  if (performance.now() - reportedAt < REPORT_INTERVAL && progress.done !== progress.total) return;
  reportedAt = performance.now();
  // A walk through SQLite may never return to the event loop, and so not hear that the daemon died.
  if (process.ppid !== daemon) process.exit();
  if (isWanted) send({ progress });
}

/** A list of mail should not wait for the language and the editing code to load. */
async function handlersFor(name: Order['name']): Promise<Partial<Handlers>> {
  if (name in filterRoutes) return (await import('./filters.js')).filterHandlers;
  const [{ messageHandlers }, { overviewHandlers }] = await Promise.all([
    import('./messages.js'),
    import('./overview.js'),
  ]);
  return { ...messageHandlers, ...overviewHandlers };
}

async function perform({ config, name, input, wantsProgress }: Order): Promise<Report> {
  try {
    store ??= await openStore(config);
    const handle = (await handlersFor(name))[name] as (input: unknown, work: Work) => unknown;
    const progressed = (progress: Progress) => report(progress, wantsProgress);
    const result = await handle(input, { config, store, wantsProgress, progressed });
    const isJson = typeof workRoutes[name].output !== 'string';
    return { reply: isJson ? json(200, result) : (result as Reply) };
  } catch (error) {
    const reply = refusalOf(error);
    if (reply) return { reply };
    const fault = (error instanceof Error ? error.stack : undefined) ?? describeError(error);
    return { reply: json(500, INTERNAL_ERROR), fault };
  }
}

process.on('message', (order: Order) => {
  current = perform(order).then(send);
});
process.on('disconnect', () => void current.then(() => process.exit()));
