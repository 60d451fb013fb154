import { useState } from 'preact/hooks';
import { call } from '../api/client.js';
import { callAsJob, type Progress } from '../api/job.js';
import type { Output } from '../api/types.js';
import { Diagnostics } from '../parts/diagnostics.js';
import { Icon } from '../parts/icon.js';
import { Heading } from '../parts/layout.js';
import { Notice } from '../parts/notice.js';
import { Await, Empty, NoMailYet, Working } from '../parts/states.js';
import { Text } from '../parts/text.js';
import { counted } from '../parts/words.js';
import { useAnswer } from '../state/answer.js';
import { link, linkWith, navigate } from '../state/route.js';
import { MessageList } from './message-list.js';
import { SelectionForm } from './selection-form.js';
import { type Selection, selectionOf } from './selection.js';

export function MessagesScreen({ query }: { query: URLSearchParams }) {
  const selection = selectionOf(query);
  const isLong = selection.where !== undefined;
  const [progress, onProgress] = useState<Progress>(null);
  const answer = useAnswer(selection, (signal) =>
    isLong
      ? callAsJob('listMessages', selection, { signal, onProgress })
      : call('listMessages', selection, signal),
  );

  return (
    <>
      <Heading title={selection.status === 'held' ? 'Held mail' : 'Messages'} />
      <SelectionForm selection={selection} />
      {isLong && answer.isLoading && !answer.data ? (
        <div class="card">
          <Working
            label="Searching"
            progress={progress}
            onCancel={() => navigate(linkWith({ where: null }))}
          />
        </div>
      ) : (
        <Await answer={answer}>
          {(page) => <Page key={link([], selection)} page={page} selection={selection} />}
        </Await>
      )}
    </>
  );
}

function Page({ page, selection }: { page: Output<'listMessages'>; selection: Selection }) {
  const { messages, next, warnings, left_out: leftOut } = page;
  return (
    <>
      {warnings.length > 0 && (
        <Notice tone="warning" title="The expression may not mean what it seems to">
          <Diagnostics diagnostics={warnings} />
        </Notice>
      )}
      {leftOut && (
        <Notice
          tone="warning"
          title={`The expression failed on ${counted(leftOut.messages, 'message')}, left out here`}
        >
          <Text>{leftOut.first_error}</Text>
        </Notice>
      )}
      <div class="card">
        {messages.length > 0 ? (
          <MessageList
            isWhole={!next && !selection.cursor}
            messages={messages}
            selection={selection}
          />
        ) : (
          <Nothing selection={selection} />
        )}
      </div>
      <nav class="pager" aria-label="Pages">
        {selection.cursor && (
          <a class="button" href={linkWith({ cursor: null })}>
            <Icon name="back" /> Newest
          </a>
        )}
        {next && (
          <a class="button" href={linkWith({ cursor: next })}>
            Older <Icon name="release" />
          </a>
        )}
      </nav>
    </>
  );
}

function Nothing({ selection }: { selection: Selection }) {
  const keys = Object.keys(selection);
  if (keys.length === 0) return <NoMailYet />;
  if (keys.length === 1 && selection.status === 'held') {
    return (
      <Empty icon="check" title="No mail is held">
        <p>Mail that a filter holds waits here until you release it.</p>
      </Empty>
    );
  }
  return (
    <Empty icon="search" title="No message matches">
      <a href={link(['messages'])}>Show all messages</a>
    </Empty>
  );
}
