/** Starts the parts in order, and stops them in the reverse. */
import type { Config } from '../config/schema.js';
import { ByteBudget } from '../intake/byte-budget.js';
import type { Intake, ReportTrouble } from '../intake/receiver.js';
import { openStore } from '../store/open.js';
import { describeError } from '../system/errors.js';
import type { Monitor } from './monitor.js';
import { Indexing } from './indexing.js';
import { createListener, type Binding, type Listening, listenOnAll, readTls } from './listeners.js';
import type { Log } from './log.js';
import { logMessage } from './message-log.js';
import type { MessageEvent } from '../pipeline/message-event.js';
import { hasMaildirs } from '../pipeline/delivery-router.js';
import { Pipeline } from '../pipeline/pipeline.js';
import { OutboxLoop } from './outbox-loop.js';
import { Reloader, type Running } from './reloader.js';
import { startRetention } from './retention.js';
import { Spools } from './spools.js';
import { notifyReady } from './systemd.js';

export interface Daemon {
  /** How it started. */
  readonly ready: Running & { readonly listening: readonly Listening[] };
  /** Reads the filters, lists and TLS keys again. */
  reload(): void;
  /** Finishes the mail in flight. */
  stop(): Promise<void>;
}

export async function startDaemon(config: Config, log: Log): Promise<Daemon> {
  const undo: (() => unknown)[] = [];
  const stop = async () => {
    for (const step of undo.splice(0).reverse()) await step();
  };
  try {
    return { ...(await assemble(config, log, (step) => undo.push(step))), stop };
  } catch (error) {
    await stop();
    throw error;
  }
}

async function assemble(
  config: Config,
  log: Log,
  atStop: (step: () => unknown) => void,
): Promise<Omit<Daemon, 'stop'>> {
  const store = await openStore(config, { mayBeUnavailable: true });
  atStop(() => store.close());
  const session = await store.registerDaemon({
    follows: config.follow,
    hasMaildirs: hasMaildirs(config),
  });
  atStop(() => session.end());

  let monitor: Monitor | undefined;
  const spools = new Spools();
  const indexing = new Indexing(store, log);
  const report: ReportTrouble = (what, error) => {
    monitor?.countTrouble();
    log.write('warning', 'trouble', { what, error: describeError(error) });
  };
  const finished = (event: MessageEvent) => {
    monitor?.observe(event);
    indexing.noteMail();
    const spooled = spools.observe(event);
    const isRepeat = spooled?.isRetry && event.answer.outcome === 'defer';
    if (!isRepeat) logMessage(log, event, spooled?.file);
  };

  const reloader = new Reloader(config, store, session, log);
  const runner = await reloader.firstRunner();
  const outbox = new OutboxLoop(config, store, session, log);
  atStop(() => outbox.stop());
  const pipeline = new Pipeline({
    config,
    store,
    runner,
    isLive: true,
    observer: { finished, queued: (target) => outbox.wake(target) },
  });
  atStop(() => pipeline.close());

  const budget = new ByteBudget(config.limits.bytes_in_flight);
  const listeners = config.listen.map((listener) => ({
    ...listener,
    intake: createListener(listener, config, budget, pipeline, report),
  }));
  const running: Intake[] = [...listeners.map(({ intake }) => intake), spools, reloader];
  const bindings: Binding[] = listeners.map((one) => ({ ...one, server: one.intake.server }));
  atStop(() => Promise.all(running.map((part) => part.stop())));
  if (config.http) {
    const { HttpService } = await import('../web/http.js');
    monitor = new (await import('./monitor.js')).Monitor(store, pipeline, reloader);
    const http = new HttpService(config.http, {
      config,
      store,
      report,
      status: monitor,
      log: log.write.bind(log),
    });
    running.push(http);
    bindings.push({ ...config.http, protocol: 'http', server: http.server });
  }

  const listening = await listenOnAll(bindings);
  spools.start({ config, store, receiver: pipeline, report });
  reloader.start(pipeline);
  indexing.start();
  running.push(indexing, startRetention(config.retention, store, log));

  const ready = { ...reloader.running, listening };
  log.write('notice', 'ready', ready);
  notifyReady().catch((error: unknown) => report('systemd-notify', error));

  const reload = () => {
    reloader.request();
    for (const { intake, tls } of listeners) {
      try {
        if (tls && 'updateSecureContext' in intake) intake.updateSecureContext(readTls(tls));
      } catch (error) {
        report('reloading a TLS key', error);
      }
    }
  };
  return { ready, reload };
}
