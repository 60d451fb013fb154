/** The active revision of the filters, and the running of it on arriving mail. */
import { randomUUID } from 'node:crypto';
import { userInfo } from 'node:os';
import type { Config } from '../config/schema.js';
import { assertValid, type FilterSet } from '../filters/filter-set.js';
import { runFilters } from '../filters/run.js';
import type { Circumstances } from '../filters/scene.js';
import type { Message } from '../message/message.js';
import type { Judgement } from '../store/arrivals.js';
import type { Store } from '../store/store.js';

/** Who a revision is saved under. */
export function currentUser(): string {
  try {
    return process.env.SUDO_USER ?? userInfo().username;
  } catch {
    return `uid ${process.getuid?.() ?? 'unknown'}`;
  }
}

/** RFC 9562 version 7. Ids that rise with time go to the end of their index. */
function newMessageId(): string {
  const time = Date.now().toString(16).padStart(12, '0');
  return `${time.slice(0, 8)}-${time.slice(8)}-7${randomUUID().slice(15)}`;
}

export class Judge {
  constructor(
    readonly set: FilterSet,
    readonly revision: number,
    private readonly config: Config,
    private readonly store: Store,
  ) {}

  /** Saves the set as a revision, unless it is the latest. Throws a SourceError if it is invalid. */
  static async activate(
    set: FilterSet,
    cause: string,
    config: Config,
    store: Store,
  ): Promise<Judge> {
    const about = { author: currentUser(), cause, isValid: true };
    return new Judge(set, await store.revisions.save(assertValid(set).files, about), config, store);
  }

  async judge(message: Message, circumstances: Circumstances): Promise<Judgement> {
    const history = this.store.history.view();
    const timeLimit = this.config.limits.filter_time;
    const verdict = await runFilters(this.set, message, circumstances, { history, timeLimit });
    return {
      id: newMessageId(),
      circumstances,
      verdict,
      revision: this.revision,
      historyHorizon: history.horizon,
    };
  }

  /** Call it when the judge is replaced or no longer needed. Runs in progress finish first. */
  retire(): Promise<void> {
    return Promise.resolve();
  }
}
