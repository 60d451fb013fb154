import { useEffect } from 'preact/hooks';
import { call } from '../api/client.js';
import type { Message, ShownMessage, View } from '../api/types.js';
import { Actions } from '../messages/actions.js';
import { returnTo } from '../messages/message-list.js';
import { selectionOf } from '../messages/selection.js';
import { Button } from '../parts/button.js';
import { BackLink, Choices, Heading } from '../parts/layout.js';
import { Badge } from '../parts/notice.js';
import { Await } from '../parts/states.js';
import { useAnswer } from '../state/answer.js';
import { useKeys } from '../state/keys.js';
import { link, linkWith, navigate } from '../state/route.js';
import { Body } from './body.js';
import { ExplanationTab } from './explanation.js';
import { Files } from './files.js';
import { Header } from './header.js';
import { findNeighbours, linksAround } from './neighbours.js';
import { Standing, Summary } from './summary.js';

const TABS = ['message', 'header', 'files', 'explanation'] as const;

export function MessageScreen({ id, query }: { id: string; query: URLSearchParams }) {
  const selection = selectionOf(query);
  const answer = useAnswer(id, (signal) =>
    Promise.all([call('showMessage', { id }, signal), call('viewMessage', { id }, signal)]),
  );
  const { data: neighbours } = useAnswer(selection, (signal) => findNeighbours(selection, signal));
  const [message] = answer.data ?? [];
  const list = link(['messages'], selection);
  const around =
    message && neighbours && linksAround(message, neighbours, selection, query.get('tab'));
  useKeys({ u: () => navigate(list) });
  useEffect(() => message && returnTo(message.number), [message]);

  async function moveOn(from: Message) {
    const here = link(['messages', id]);
    // Asked afresh, or a quick user could come back to a message that was released a moment ago.
    const all = await findNeighbours(selection);
    const { older, newer } = linksAround(from, all, selection, query.get('tab'));
    const hasStayed = location.hash.split('?')[0] === here;
    if (hasStayed) navigate(older ?? newer ?? list);
  }

  const isReviewing = selection.status === 'held' || selection.status === 'trashed';
  return (
    <>
      <div class="message-bar">
        <BackLink href={list}>{selection.status === 'held' ? 'Held mail' : 'Messages'}</BackLink>
        <div class="buttons">
          <Step icon="up" label="Previous message" shortcut="k" to={around?.newer} />
          <Step icon="down" label="Next message" shortcut="j" to={around?.older} />
        </div>
      </div>
      <Await answer={answer}>
        {([shown, view]) => (
          <article key={shown.id} class="stack">
            <Heading title={shown.subject.trim() || '(no subject)'}>
              <Actions
                messages={[shown]}
                onReleased={() => isReviewing && moveOn(shown)}
                onDeleted={() => moveOn(shown)}
              />
            </Heading>
            <Standing message={shown} />
            <Summary message={shown} header={view.header} />
            <Tabs message={shown} view={view} query={query} />
          </article>
        )}
      </Await>
    </>
  );
}

function Step({
  to,
  ...button
}: {
  icon: 'up' | 'down';
  label: string;
  shortcut: string;
  to?: string;
}) {
  return <Button {...button} disabled={!to} onClick={() => to && navigate(to)} />;
}

function Tabs({
  message,
  view,
  query,
}: {
  message: ShownMessage;
  view: View;
  query: URLSearchParams;
}) {
  const tab = TABS.find((name) => name === query.get('tab')) ?? 'message';
  useKeys(
    Object.fromEntries(
      TABS.map((name, index) => [index + 1, () => navigate(linkWith({ tab: name }))]),
    ),
  );
  const { edits, attachments } = message;
  return (
    <>
      <Choices
        kind="tabs"
        label="Parts of the message"
        parameter="tab"
        chosen={tab}
        choices={[
          ['message', 'Message'],
          ['header', <>Header {edits.length > 0 && <Badge>edited</Badge>}</>],
          ['files', <>Files {attachments.length > 0 && <Badge>{attachments.length}</Badge>}</>],
          ['explanation', 'Explanation'],
        ]}
      />
      {tab === 'message' && (
        <Body message={message} view={view} asText={query.get('as') === 'text'} />
      )}
      {tab === 'header' && <Header message={message} header={view.header} />}
      {tab === 'files' && <Files message={message} />}
      {tab === 'explanation' && (
        <ExplanationTab message={message} isCurrent={query.get('by') === 'today'} />
      )}
    </>
  );
}
