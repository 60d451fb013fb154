/** The routes for counts of mail, and for the outbox. */
import { overviewOf, statisticsJson, statisticsOf } from '../../admin/messages/statistics.js';
import { dropEntries, entryJson, listOutbox, retryEntries } from '../../admin/outbox.js';
import type { overviewRoutes } from '../contract/overview.js';
import type { Handlers } from './handler.js';
import { throughSelection } from './selection.js';

export const overviewHandlers: Handlers<keyof typeof overviewRoutes> = {
  overview: (query, { config, store }) => overviewOf(config, store, query),

  statistics: (selection, work) =>
    throughSelection(selection, work, async (chosen, search) =>
      statisticsJson(work.store, await statisticsOf(work.config, work.store, chosen, search)),
    ),

  async listOutbox({ failed, limit }, { store }) {
    const entries = await listOutbox(store, failed ? 'failed' : 'all');
    return { entries: entries.slice(0, limit).map(entryJson), total: entries.length };
  },

  retryOutbox: ({ ids, here }, { store }) => retryEntries(store, ids, { isHere: here }),

  dropOutbox: ({ ids }, { store }) => dropEntries(store, ids),
};
