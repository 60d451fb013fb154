/** The frame around every screen, and the choice of the screen. */
import { useLayoutEffect, useRef } from 'preact/hooks';
import type { Status } from '../api/types.js';
import { EditScreen } from '../filters/editor/edit-screen.js';
import { FiltersScreen } from '../filters/filters-screen.js';
import { HistoryScreen } from '../filters/history-screen.js';
import { MessageScreen } from '../message/message-screen.js';
import { MessagesScreen } from '../messages/messages-screen.js';
import { OverviewScreen } from '../overview/overview-screen.js';
import { Button } from '../parts/button.js';
import { Heading } from '../parts/layout.js';
import { Notice } from '../parts/notice.js';
import { Empty } from '../parts/states.js';
import { sentence } from '../parts/words.js';
import { type Route, useRoute } from '../state/route.js';
import { Sidebar } from './sidebar.js';
import { Toasts } from './toasts.js';

function screenAt({ path: [section, name], query }: Route, status: Status) {
  switch (section) {
    case undefined:
      return <OverviewScreen status={status} query={query} />;
    case 'messages':
      return name ? <MessageScreen id={name} query={query} /> : <MessagesScreen query={query} />;
    case 'filters':
      return name ? (
        <EditScreen key={name} filter={name} />
      ) : (
        <FiltersScreen status={status} query={query} />
      );
    case 'files':
      return <EditScreen key={`file ${name ?? ''}`} file={name} />;
    case 'new-filter':
      return <EditScreen />;
    case 'history':
      return <HistoryScreen running={status.revision} chosen={name} />;
    default:
      return (
        <>
          <Heading title="Not found" />
          <Empty icon="search" title="There is no such page">
            <a href="#/">Go to the overview</a>
          </Empty>
        </>
      );
  }
}

export function Shell({ status }: { status: Status }) {
  const route = useRoute();
  const main = useRef<HTMLElement>(null);
  const toMain = () => main.current?.focus({ preventScroll: true });
  const place = route.path.join('/');
  useLayoutEffect(() => {
    scrollTo(0, 0);
    if (!main.current?.contains(document.activeElement)) toMain();
  }, [place]);

  return (
    <div class="shell">
      <div class="skip">
        <Button onClick={toMain}>Skip to the content</Button>
      </div>
      <Sidebar route={route} />
      <main ref={main} class="stack" tabIndex={-1}>
        {status.fault !== null && (
          <Notice tone="bad" title="The daemon cannot take mail">
            <p>{sentence(status.fault)}</p>
          </Notice>
        )}
        {screenAt(route, status)}
      </main>
      <Toasts />
    </div>
  );
}
