import { useState } from 'preact/hooks';
import { call } from '../api/client.js';
import { focusSearch } from '../messages/selection-form.js';
import { Button } from '../parts/button.js';
import { Icon } from '../parts/icon.js';
import { Badge } from '../parts/notice.js';
import { formatCount } from '../parts/words.js';
import { useAnswer } from '../state/answer.js';
import { useKeys } from '../state/keys.js';
import { mayLeave, navigate, type Route } from '../state/route.js';
import { logOut } from '../state/session.js';
import { useShared } from '../state/shared.js';
import { useChange } from '../state/task.js';
import { KeySheet } from './key-sheet.js';
import { Brand } from './login.js';
import { nextTheme, theme } from './theme.js';

const PLACES = [
  { name: 'Overview', icon: 'overview', href: '#/', keys: 'g o' },
  { name: 'Messages', icon: 'mail', href: '#/messages', keys: 'g m' },
  { name: 'Held', icon: 'held', href: '#/messages?status=held', keys: 'g h' },
  { name: 'Filters', icon: 'filter', href: '#/filters', keys: 'g f' },
  { name: 'History', icon: 'history', href: '#/history', keys: 'g r' },
] as const;

function placeOf({ path: [section], query }: Route): (typeof PLACES)[number]['name'] | undefined {
  if (section === undefined) return 'Overview';
  if (section === 'messages') return query.get('status') === 'held' ? 'Held' : 'Messages';
  if (section === 'history') return 'History';
  return ['filters', 'files', 'new-filter'].includes(section) ? 'Filters' : undefined;
}

export function Sidebar({ route }: { route: Route }) {
  const [showsKeys, setShowsKeys] = useState(false);
  const { change } = useChange();
  const chosenTheme = useShared(theme);
  // The count of held mail does not depend on the period, and a short one is cheap.
  const counts = useAnswer(placeOf(route), (signal) => call('overview', { since: '1m' }, signal));
  const held = (counts.data ?? counts.earlier)?.held ?? 0;
  useKeys({
    ...Object.fromEntries(PLACES.map(({ keys, href }) => [keys, () => navigate(href)])),
    '/': focusSearch,
  });

  return (
    <header class="sidebar">
      <Brand />
      <nav aria-label="Main">
        {PLACES.map(({ name, icon, href }) => (
          <a key={name} href={href} aria-current={name === placeOf(route) ? 'page' : undefined}>
            <Icon name={icon} />
            {name}
            {name === 'Held' && held > 0 && <Badge tone="warning">{formatCount(held)}</Badge>}
          </a>
        ))}
      </nav>
      <footer>
        <Button
          kind="quiet"
          icon="keyboard"
          label="Keys"
          shortcut="?"
          onClick={() => setShowsKeys(true)}
        />
        <Button kind="quiet" icon="theme" label={`Theme: ${chosenTheme}`} onClick={nextTheme} />
        <Button
          kind="quiet"
          icon="leave"
          label="Log out"
          onClick={() => mayLeave() && change(logOut)}
        />
      </footer>
      {showsKeys && <KeySheet onClose={() => setShowsKeys(false)} />}
    </header>
  );
}
