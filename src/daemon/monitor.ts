/** The daemon's health and metrics, as the HTTP routes ask for them. */
import type { MessageEvent } from '../pipeline/message-event.js';
import type { Pipeline } from '../pipeline/pipeline.js';
import type { Store } from '../store/store.js';
import type { DaemonStatus } from '../web/parts.js';
import { Health } from './health.js';
import { Metrics } from './metrics.js';
import type { Reloader } from './reloader.js';

export class Monitor implements DaemonStatus {
  readonly #health: Health;
  readonly #metrics: Metrics;

  constructor(
    store: Store,
    private readonly pipeline: Pipeline,
    private readonly reloader: Reloader,
  ) {
    this.#health = new Health(store);
    this.#metrics = new Metrics(store);
  }

  observe(event: MessageEvent): void {
    this.#health.observe(event);
    this.#metrics.observe(event);
  }

  countTrouble(): void {
    this.#metrics.countTrouble();
  }

  async health(): ReturnType<DaemonStatus['health']> {
    const fault = (await this.#health.fault()) ?? this.reloader.fault;
    return { fault, revision: this.reloader.running.revision, isStale: this.reloader.isStale };
  }

  async metrics(): ReturnType<DaemonStatus['metrics']> {
    const { running, isStale } = this.reloader;
    const text = await this.#metrics.render(this.pipeline.runner.set, running, isStale);
    return { text, contentType: this.#metrics.contentType };
  }
}
