/** Goes through the messages that a request selects, and reports how far it is. */
import { InvalidError } from '../../admin/errors.js';
import { parseTag } from '../../admin/messages/amend.js';
import {
  type Chosen,
  type Search,
  selectMessages,
  tidyFolder,
} from '../../admin/messages/select.js';
import { whyNoAddressOrDomain } from '../../message/address-or-domain.js';
import type { MessageKey } from '../../store/selection.js';
import { describeError } from '../../system/errors.js';
import type { SelectionInput } from '../contract/selection.js';
import type { Work } from './handler.js';

const invalid = (message: string) => new InvalidError(message, { kind: 'request' });

/** Adds to the result what there is to say of `where`. */
export async function throughSelection<Result extends object>(
  input: SelectionInput & { readonly after?: MessageKey },
  { config, store, wantsProgress, progressed }: Work,
  work: (chosen: Chosen, search: Search) => Promise<Result>,
) {
  const { tag, min_priority: minPriority, where: text, dialect = 'manitou', ...rest } = input;
  const fault = rest.from === undefined ? undefined : whyNoAddressOrDomain(rest.from);
  if (fault !== undefined) throw invalid(`from: ${fault}`);
  const folder = rest.folder === undefined ? undefined : tidyFolder(rest.folder);
  if (folder === '') throw invalid('folder: for mail with no folder, give INBOX');
  const chosen = await selectMessages(config, store, {
    ...rest,
    folder,
    minPriority,
    tags: tag?.map(parseTag),
    where: text === undefined ? undefined : { text, dialect, origin: 'where' },
  });
  const total = wantsProgress ? await chosen.countCandidates() : 0;
  const errors = { messages: 0, first_error: '' };
  let done = 0;
  const result = await work(chosen, {
    examined: () => progressed({ done: ++done, total }),
    failed({ number }, error) {
      errors.messages++;
      errors.first_error ||= `message ${number}: ${describeError(error)}`;
    },
  });
  return { ...result, warnings: chosen.warnings, left_out: errors.messages > 0 ? errors : null };
}
