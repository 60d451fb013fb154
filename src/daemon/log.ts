/** A line of JSON for each event, on standard error. */
import type { Outcome } from './outcome.js';

/** Those of syslog, which journald reads from the start of a line. */
const PRIORITIES = { error: 3, warning: 4, notice: 5, info: 6 };
export type Level = keyof typeof PRIORITIES;

const FLUSH_DELAY = 20;

export const describeError = (error: unknown): string =>
  error instanceof Error ? error.message : String(error);

export class Log {
  #lines: string[] = [];

  write(level: Level, event: string, fields: Readonly<Record<string, unknown>> = {}): void {
    const prefix = process.env.JOURNAL_STREAM ? `<${PRIORITIES[level]}>` : '';
    const json = JSON.stringify({ time: new Date().toISOString(), level, event, ...fields });
    // JSON leaves the C1 controls as they are, and a terminal obeys them.
    const line = json.replace(
      /[\x7f-\x9f]/g,
      (control) => `\\u00${control.charCodeAt(0).toString(16)}`,
    );
    this.#lines.push(`${prefix}${line}\n`);
    if (level !== 'info') this.flush();
    else if (this.#lines.length === 1) setTimeout(() => this.flush(), FLUSH_DELAY);
  }

  message({ arrival, judgement, answer, error }: Outcome): void {
    const verdict = judgement?.verdict;
    this.write(error ? 'error' : 'info', 'message', {
      outcome: verdict?.deleted && answer.outcome === 'accept' ? 'delete' : answer.outcome,
      id: judgement?.id,
      source: arrival.source,
      identity: verdict?.identity,
      size: arrival.bytes.length,
      filters: verdict?.matched,
      tags: verdict?.tags,
      error: error ? describeError(error) : undefined,
    });
  }

  flush(): void {
    if (this.#lines.length > 0) process.stderr.write(this.#lines.splice(0).join(''));
  }
}
