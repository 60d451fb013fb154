/** Starts the parts in order, and stops them in the reverse. */
import type { Config } from '../config/schema.js';
import { ByteBudget } from '../intake/byte-budget.js';
import { startMaildirSpool } from '../intake/maildir-spool.js';
import type { Intake, ReportTrouble } from '../intake/receiver.js';
import { openStore } from '../store/store.js';
import { Judge } from './judge.js';
import { bind, createListener } from './listeners.js';
import { loadFilters } from './load-filters.js';
import { describeError, type Log } from './log.js';
import { Pipeline } from './pipeline.js';

export interface Daemon {
  readonly addresses: readonly { protocol: string; address: string }[];
  /** Finishes the mail in flight. */
  stop(): Promise<void>;
}

export async function startDaemon(config: Config, log: Log): Promise<Daemon> {
  const report: ReportTrouble = (what, error) =>
    log.write('warning', 'trouble', { what, error: describeError(error) });
  const store = await openStore(config.database);
  const intakes: Intake[] = [];
  let pipeline: Pipeline | undefined;
  const stop = async () => {
    await Promise.all(intakes.map((intake) => intake.stop()));
    await pipeline?.close();
    await store.close();
    log.flush();
  };
  try {
    const judge = await Judge.activate(loadFilters(config), 'serve', config, store);
    pipeline = new Pipeline({
      config,
      store,
      judge,
      isLive: true,
      log,
      observer: { finished: (outcome) => log.message(outcome) },
    });
    const budget = new ByteBudget(config.limits.bytes_in_flight);
    const addresses = [];
    for (const listener of config.listen) {
      const intake = createListener(listener, config, budget, pipeline, report);
      intakes.push(intake);
      addresses.push({ protocol: listener.protocol, address: await bind(intake.server, listener) });
    }
    for (const [name, { spool_maildir }] of Object.entries(config.identities ?? {})) {
      const identity = name.startsWith('@') ? undefined : name;
      for (const maildir of spool_maildir)
        intakes.push(startMaildirSpool(maildir, identity, pipeline, report));
    }
    log.write('notice', 'ready', { revision: judge.revision, listening: addresses });
    return { addresses, stop };
  } catch (error) {
    await stop();
    throw error;
  }
}
