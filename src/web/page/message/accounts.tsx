/** The filters in their order, each with the tree of values that decided it. */
import { useState } from 'preact/hooks';
import type { Account, Reason } from '../api/types.js';
import { Button } from '../parts/button.js';
import { Icon, type IconName } from '../parts/icon.js';
import { Card } from '../parts/layout.js';
import type { Tone } from '../parts/notice.js';
import { Empty } from '../parts/states.js';
import { Text } from '../parts/text.js';
import { counted, describeChange, formatValue } from '../parts/words.js';
import { link } from '../state/route.js';

const OUTCOMES: Record<Account['outcome'], [words: string, icon: IconName, tone: Tone]> = {
  matched: ['matched', 'check', 'good'],
  not_matched: ['did not match', 'cross', 'plain'],
  failed: ['failed', 'alert', 'bad'],
  invalid: ['invalid today', 'alert', 'bad'],
  not_reached: ['not reached', 'dash', 'plain'],
  condition: ['condition only', 'dash', 'plain'],
  disabled: ['disabled', 'dash', 'plain'],
  other_direction: ['for the other direction', 'dash', 'plain'],
  other_identity: ['for other identities', 'dash', 'plain'],
  unavailable: ['unavailable', 'dash', 'plain'],
};

/** In a larger set, the filters that did nothing are shown on request. */
const MOST_LISTED = 15;
const isNotable = ({ outcome }: Account) => OUTCOMES[outcome][2] !== 'plain';

export function Accounts({ accounts }: { accounts: readonly Account[] }) {
  const [showsAll, setShowsAll] = useState(accounts.length <= MOST_LISTED);
  const shown = showsAll ? accounts : accounts.filter(isNotable);
  const others = accounts.length - shown.length;
  return (
    <Card title="Filters">
      {accounts.length === 0 && <Empty icon="filter" title="There were no filters" />}
      {shown.map((account) => (
        <FilterAccount key={account.name} account={account} />
      ))}
      {others > 0 && (
        <div class="account padded">
          <Button onClick={() => setShowsAll(true)}>
            Show {counted(others, 'filter')} that did nothing
          </Button>
        </div>
      )}
    </Card>
  );
}

function FilterAccount({ account }: { account: Account }) {
  const { name, outcome, reasons, actions, error } = account;
  const [words, icon, tone] = OUTCOMES[outcome];
  return (
    <details class="account" open={isNotable(account)}>
      <summary>
        <span class={`mark ${tone}`}>
          <Icon name={icon} />
        </span>
        <span class="name clipped">
          <Text>{name}</Text>
        </span>
        <span class={`outcome small toned ${tone}`}>{words}</span>
        <Icon name="right" />
      </summary>
      <div class="stack tight">
        <Reasons reasons={reasons} />
        {error && <Text>{error}</Text>}
        {actions.map((action, index) => (
          <p key={index} class="action">
            <strong>{action.action}:</strong> <Text>{effectOf(action)}</Text>
          </p>
        ))}
        <a class="small" href={link(['filters', name])}>
          Open the filter
        </a>
      </div>
    </details>
  );
}

/** These change nothing in the message but its status, so their argument says more. */
const PLAIN_ACTIONS = ['redirect', 'webhook', 'discard', 'reject', 'defer'];

function effectOf({ action, argument, changes }: Account['actions'][number]): string {
  if (action === 'stop') return 'filtering ends here';
  if (PLAIN_ACTIONS.includes(action)) return String(argument);
  const hold = changes.find(({ kind }) => kind === 'hold');
  return hold ? String(hold.after) : changes.map(describeChange).join('; ') || 'no change';
}

function Reasons({ reasons }: { reasons: readonly Reason[] }) {
  if (reasons.length === 0) return null;
  return (
    <ul class="reasons">
      {reasons.map(({ expression, value, note, item, because }, index) => (
        <li key={index}>
          {item !== undefined && <span class="muted">item {item}: </span>}
          <Text>{expression}</Text>
          <span class="muted"> → </span>
          <span class={`value ${typeof value === 'boolean' ? String(value) : ''}`}>
            {/* A list of records has nothing to show but its length. */}
            <Text>{formatValue(value).replace(/^\[\{\}.*/, '[…]')}</Text>
          </span>
          {note && <span class="muted"> ({note})</span>}
          <Reasons reasons={because} />
        </li>
      ))}
    </ul>
  );
}
