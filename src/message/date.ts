/** The Date field (RFC 5322 section 3.3). */
import { DateTime } from 'luxon';

/** Milliseconds since the epoch, or null if unreadable. A date without a zone is in `localZone`. */
export function parseDate(written: string, localZone: string): number | null {
  const date = DateTime.fromRFC2822(written.replace(/^\w+,/, ''), { zone: localZone });
  return date.isValid ? date.toMillis() : null;
}
