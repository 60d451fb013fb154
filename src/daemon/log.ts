/** A line of JSON for each event, on standard error. */
import { inertJson } from '../system/escape.js';

/** Those of syslog, which journald reads from the start of a line. */
const PRIORITIES = { error: 3, warning: 4, notice: 5, info: 6 };
export type Level = keyof typeof PRIORITIES;

const FLUSH_DELAY = 20;
/** Bytes that may wait for a reader who has stalled. Beyond that, lines are dropped and counted. */
const LARGEST_BACKLOG = 8 * 1024 * 1024;

interface Entry {
  readonly time: number;
  readonly level: Level;
  readonly event: string;
  readonly fields: object;
}

export class Log {
  /** A desktop session hands the variable down to its terminals. */
  readonly #isJournal = Boolean(process.env.JOURNAL_STREAM) && !process.stderr.isTTY;
  #waiting: Entry[] = [];
  #dropped = 0;

  /** Lines of `info` are gathered for a moment, and written together, so `fields` must not change. */
  write(level: Level, event: string, fields: Readonly<Record<string, unknown>> = {}): void {
    if (process.stderr.writableLength > LARGEST_BACKLOG) {
      this.#dropped++;
      return;
    }
    if (this.#dropped > 0) {
      const lines = this.#dropped;
      this.#dropped = 0;
      this.write('warning', 'log_dropped', { lines });
    }
    if (this.#waiting.length === 0 && level === 'info') setTimeout(() => this.flush(), FLUSH_DELAY);
    this.#waiting.push({ time: Date.now(), level, event, fields });
    if (level !== 'info') this.flush();
  }

  flush(): void {
    if (this.#waiting.length === 0) return;
    const entries = this.#waiting;
    this.#waiting = [];
    process.stderr.write(entries.map((entry) => this.#lineOf(entry)).join(''));
  }

  /** Put together as text, since V8 is slow to spread so many fields into an object. */
  #lineOf({ time, level, event, fields }: Entry): string {
    const prefix = this.#isJournal ? `<${PRIORITIES[level]}>` : '';
    const opening = `{"time":"${new Date(time).toISOString()}","level":"${level}","event":"${event}"`;
    const json = inertJson(fields);
    return `${prefix}${opening}${json === '{}' ? '' : ','}${json.slice(1)}\n`;
  }
}
