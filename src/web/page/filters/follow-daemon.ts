import { call } from '../api/client.js';
import type { Revised } from '../api/types.js';
import { status } from '../state/session.js';

const POLL_EVERY = 500;
const MOST_POLLS = 120;

/** The daemon takes up a change a moment after it is saved. This has the page follow it. */
export async function followDaemon({ revision, valid }: Revised): Promise<void> {
  if (revision === null || !valid) return;
  for (let polls = 0; polls < MOST_POLLS; polls++) {
    await new Promise((resolve) => setTimeout(resolve, POLL_EVERY));
    const now = await call('status', {}).catch(() => undefined);
    if (!now) return;
    status.set(now);
    if (now.revision >= revision) return;
  }
}
