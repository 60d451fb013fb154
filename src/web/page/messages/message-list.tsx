/** A page of messages. The actions apply to those that are selected, or else to the one in hand. */
import { useLayoutEffect, useRef, useState } from 'preact/hooks';
import type { Message } from '../api/types.js';
import { inertLine, Subject, Text } from '../parts/text.js';
import { Time } from '../parts/time.js';
import { counted } from '../parts/words.js';
import { useKeys } from '../state/keys.js';
import { link } from '../state/route.js';
import { Actions } from './actions.js';
import { Marks } from './marks.js';
import type { Selection } from './selection.js';

let lastRead: number | undefined;

/** Has the list open at this message when the user comes back to it. */
export function returnTo(number: number): void {
  lastRead = number;
}

interface Props {
  readonly messages: readonly Message[];
  readonly selection: Selection;
  /** Whether the list has no other page. */
  readonly isWhole: boolean;
}

export function MessageList({ messages, selection, isWhole }: Props) {
  const [ticked, setTicked] = useState<readonly number[]>([]);
  const [inHand, setInHand] = useState<number>();
  const rows = useRef<HTMLUListElement>(null);
  const selected = messages.filter(({ number }) => ticked.includes(number));
  const position = messages.findIndex(({ number }) => number === inHand);
  const current = messages[position];
  const targets = selected.length > 0 || !current ? selected : [current];

  const takeUp = (message: Message | undefined) => {
    if (message) rows.current?.querySelector<HTMLElement>(`#message-${message.number}`)?.focus();
  };
  const toggle = (number: number) =>
    setTicked((were) =>
      were.includes(number) ? were.filter((one) => one !== number) : [...were, number],
    );
  const toggleAll = () =>
    setTicked(selected.length > 0 ? [] : messages.map(({ number }) => number));

  function moveOn(gone: readonly number[]) {
    setTicked((were) => were.filter((number) => !gone.includes(number)));
    if (!current || !gone.includes(current.number)) return;
    const stays = ({ number }: Message) => !gone.includes(number);
    takeUp(messages.slice(position).find(stays) ?? messages.findLast(stays));
  }

  useLayoutEffect(() => {
    const isTyping = document.activeElement?.matches('input');
    if (!isTyping) takeUp(messages.find(({ number }) => number === lastRead));
    lastRead = undefined;
  }, []);
  useKeys({
    j: () => takeUp(messages[position + 1]),
    k: () => takeUp(messages[Math.max(position - 1, 0)]),
    x: () => current && toggle(current.number),
    a: toggleAll,
    Escape: () => setTicked([]),
  });

  const count = isWhole ? counted(messages.length, 'message') : `${messages.length} on this page`;
  const otherwise = current ? `Message ${current.number}` : count;
  return (
    <>
      <div class="list-bar">
        <label class="tick">
          <input
            type="checkbox"
            aria-label="Select all"
            checked={selected.length === messages.length}
            indeterminate={selected.length > 0 && selected.length < messages.length}
            onChange={toggleAll}
          />
        </label>
        <span class="grow muted clipped" role="status">
          {selected.length > 0 ? `${selected.length} selected` : otherwise}
        </span>
        <Actions messages={targets} onReleased={moveOn} onDeleted={moveOn} />
      </div>
      <ul ref={rows} class="message-rows" aria-label="Messages">
        {messages.map((message) => (
          <li
            key={message.number}
            aria-current={message === current}
            onFocusIn={() => setInHand(message.number)}
          >
            <label class="tick">
              <input
                type="checkbox"
                aria-label={`Select ${inertLine(message.subject)}`}
                checked={ticked.includes(message.number)}
                onChange={() => toggle(message.number)}
              />
            </label>
            <Row message={message} selection={selection} />
          </li>
        ))}
      </ul>
    </>
  );
}

const Row = ({ message, selection }: { message: Message; selection: Selection }) => (
  <a id={`message-${message.number}`} href={link(['messages', message.number], selection)}>
    <span class="sender clipped">
      <Text>{message.from}</Text>
    </span>
    <span class="subject clipped">
      <Subject>{message.subject}</Subject>
    </span>
    <Marks message={message} />
    <span class="received number muted small">
      <Time at={message.received_at} isBrief />
    </span>
  </a>
);
