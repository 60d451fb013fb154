/** The routes for stored mail. */
import {
  changeByHand,
  deleteMessages,
  labelMessage,
  parseTag,
} from '../../admin/messages/amend.js';
import { rawMessage } from '../../admin/messages/find.js';
import { messageJson } from '../../admin/messages/json.js';
import { namedMessages, numbersOf } from '../../admin/messages/select.js';
import type { Store } from '../../store/store.js';
import type { StoredMessage } from '../../store/stored-message.js';
import type { messageRoutes } from '../contract/messages.js';
import { content, type Reply } from '../reply.js';
import { failureOf, isAdminError } from './failures.js';
import { AUTHOR, type Handlers } from './handler.js';
import { throughSelection } from './selection.js';

type Reference = string | number;

const show = () => import('../../admin/messages/show.js');
const mailPage = () => import('../mail-html/page.js');

export const messageHandlers: Handlers<keyof typeof messageRoutes> = {
  listMessages({ limit, cursor, ...selection }, work) {
    const [receivedAt = 0, number = 0] = cursor?.split('_').map(Number) ?? [];
    const after = cursor === undefined ? undefined : { receivedAt, number };
    // One more than is shown tells whether there are more.
    return throughSelection(
      { ...selection, after, limit: limit + 1 },
      work,
      async (chosen, search) => {
        const found: StoredMessage[] = [];
        for await (const message of chosen.messages(search)) found.push(message);
        const last = found.length > limit ? found[limit - 1] : undefined;
        return {
          messages: found.slice(0, limit).map(messageJson),
          next: last ? `${last.context.now}_${last.number}` : null,
        };
      },
    );
  },

  async showMessage({ id }, { config, store }) {
    const { showMessage, shownJson } = await show();
    const { filesIn } = await import('../../admin/messages/files.js');
    const shown = await showMessage(store, id);
    return shownJson(shown, await filesIn(shown.message, config));
  },

  async viewMessage({ id }, { store }) {
    const { markedHeader } = await import('../../admin/messages/marked-header.js');
    const shown = await (await show()).showMessage(store, id, { withText: false });
    const { isRich, blocked } = (await mailPage()).pageOf(shown);
    return { header: markedHeader(shown.original, shown.message), has_html: isRich, blocked };
  },

  async messageHtml({ id }, { store }) {
    const { pageOf, PAGE_HEADERS } = await mailPage();
    const { html } = pageOf(await (await show()).showMessage(store, id, { withText: false }));
    return content('text/html; charset=utf-8', html, PAGE_HEADERS);
  },

  async rawMessage({ id, original }, { store }) {
    return download(`message-${id}.eml`, await rawMessage(store, id, { isOriginal: original }));
  },

  async attachment({ id, number }, { store }) {
    const { findAttachment, showMessage } = await show();
    const { safeName } = await import('../../admin/messages/attachments.js');
    const attachment = findAttachment(await showMessage(store, id, { withText: false }), number);
    return download(safeName(attachment), attachment.content);
  },

  async explainMessage({ id, current, revision, filter }, { config, store }) {
    const { explainStored, explanationJson, narrowedTo } = await import('../../admin/explain.js');
    const today = current ? { directory: undefined } : undefined;
    const source = revision === undefined ? today : { revision };
    const explained = await explainStored(config, store, id, source);
    return explanationJson(filter ? narrowedTo(explained, filter) : explained);
  },

  async releaseMessages({ ids }, { config, store }) {
    const { releaseMessage } = await import('../../admin/messages/release.js');
    return oneByOne(ids, (id) => releaseMessage(config, store, id, AUTHOR));
  },

  labelMessages: ({ ids, label }, { store }) =>
    oneByOne(ids, (id) => labelMessage(store, id, label ?? undefined)),

  tagMessages: async ({ ids, tags }, { store }) =>
    changeByHand(store, await numbered(store, ids), { tag: tags.map(parseTag) }),

  untagMessages: async ({ ids, tags }, { store }) =>
    changeByHand(store, await numbered(store, ids), { untag: tags.map(parseTag) }),

  deleteMessages: async ({ ids }, { store }) => deleteMessages(store, await numbered(store, ids)),
};

/** Throws if one of them does not exist. */
const numbered = async (store: Store, ids: readonly Reference[]) =>
  numbersOf(await namedMessages(store, ids.map(String)), { failed: () => undefined });

/** One that is refused does not stop the others. */
async function oneByOne(
  ids: readonly Reference[],
  change: (id: Reference) => Promise<StoredMessage>,
) {
  const messages = [];
  const refused = [];
  for (const id of new Set(ids)) {
    try {
      messages.push(messageJson(await change(id)));
    } catch (error) {
      if (!isAdminError(error)) throw error;
      refused.push({ id, ...failureOf(error) });
    }
  }
  return { messages, refused };
}

/** Never under the type that the sender declared, which a browser might open. RFC 6266, RFC 8187. */
function download(name: string, bytes: Buffer): Reply {
  const plain = name.replace(/[^\w. -]/g, '_');
  const encoded = Buffer.from(name)
    .toString('latin1')
    .replace(/[^\w.-]/g, (byte) => `%${Buffer.from(byte, 'latin1').toString('hex').toUpperCase()}`);
  return content('application/octet-stream', bytes, {
    'content-disposition': `attachment; filename="${plain}"; filename*=UTF-8''${encoded}`,
    'content-security-policy': "default-src 'none'; sandbox allow-downloads",
  });
}
