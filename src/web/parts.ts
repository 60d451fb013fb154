/** What the HTTP service needs of the daemon. */
import type { Config } from '../config/schema.js';
import type { ReportTrouble } from '../intake/receiver.js';
import type { Store } from '../store/store.js';

/** What the daemon says of itself. */
export interface DaemonStatus {
  /** `fault` is why mail cannot be taken. `isStale` means that the filters on disk are not in use. */
  health(): Promise<{ fault?: string; revision: number; isStale: boolean }>;
  metrics(): Promise<{ text: string; contentType: string }>;
}

export interface HttpParts {
  readonly config: Config;
  readonly store: Store;
  readonly report: ReportTrouble;
  readonly status: DaemonStatus;
  readonly log: (
    level: 'warning' | 'notice',
    event: string,
    fields: Readonly<Record<string, unknown>>,
  ) => void;
}
