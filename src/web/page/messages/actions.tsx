/** Release, tag, label and delete, for one message or several. */
import { useState } from 'preact/hooks';
import { call } from '../api/client.js';
import type { Message, Output } from '../api/types.js';
import { Button } from '../parts/button.js';
import { Confirm } from '../parts/dialog.js';
import { counted, sentence } from '../parts/words.js';
import { announce } from '../shell/toasts.js';
import { useChange } from '../state/task.js';
import { LabelDialog, TagDialog } from './dialogs.js';

interface Props {
  readonly messages: readonly Message[];
  readonly onReleased: (numbers: readonly number[]) => unknown;
  readonly onDeleted: (numbers: readonly number[]) => unknown;
}

const numbersOf = (messages: readonly Message[]) => messages.map(({ number }) => number);
const isWithheld = ({ status }: Message) => status.includes('held') || status.includes('trashed');

const named = (numbers: readonly number[]) =>
  numbers.length === 1 ? `message ${numbers.join()}` : counted(numbers.length, 'message');

/** Announces what was done and what was refused, and gives the numbers of the former. */
function report(verb: string, { messages, refused }: Output<'releaseMessages'>): number[] {
  const [first, ...others] = refused;
  const more = others.length > 0 ? ` ${counted(others.length, 'other')} failed too.` : '';
  if (first) announce(sentence(first.error) + more, { isFailure: true });
  if (messages.length > 0) announce(`${verb} ${named(numbersOf(messages))}.`);
  return numbersOf(messages);
}

export function Actions({ messages, onReleased, onDeleted }: Props) {
  const { change, isBusy } = useChange();
  const [asking, setAsking] = useState<'tag' | 'label' | 'delete'>();
  const ids = numbersOf(messages);
  const disabled = ids.length === 0;

  const release = () =>
    change(async () => {
      const released = report('Released', await call('releaseMessages', { ids }));
      if (released.length > 0) await onReleased(released);
    });
  const tag = (endpoint: 'tagMessages' | 'untagMessages', name: string) =>
    change(async () => {
      await call(endpoint, { ids, tags: [name] });
      announce(`${endpoint === 'tagMessages' ? 'Tagged' : 'Untagged'} ${named(ids)}.`);
    });
  const label = (label: Message['label']) =>
    change(async () => {
      report(label ? 'Labelled' : 'Unlabelled', await call('labelMessages', { ids, label }));
    });
  const remove = () =>
    change(async () => {
      await call('deleteMessages', { ids });
      announce(`Deleted ${named(ids)}.`);
      await onDeleted(ids);
    });

  const close = () => setAsking(undefined);
  return (
    <div class="buttons actions" aria-busy={isBusy}>
      {messages.some(isWithheld) && (
        <Button kind="primary" icon="release" shortcut="r" onClick={release}>
          Release
        </Button>
      )}
      <Button icon="tag" shortcut="t" disabled={disabled} onClick={() => setAsking('tag')}>
        <span>Tag</span>
      </Button>
      <Button icon="label" shortcut="l" disabled={disabled} onClick={() => setAsking('label')}>
        <span>Label</span>
      </Button>
      <Button
        icon="trash"
        label="Delete"
        shortcut="#"
        disabled={disabled}
        onClick={() => setAsking('delete')}
      />
      {asking === 'tag' && (
        <TagDialog
          subject={named(ids)}
          present={[...new Set(messages.flatMap(({ tags }) => tags))]}
          onAdd={(name) => tag('tagMessages', name)}
          onRemove={(name) => tag('untagMessages', name)}
          onClose={close}
        />
      )}
      {asking === 'label' && <LabelDialog subject={named(ids)} onChoose={label} onClose={close} />}
      {asking === 'delete' && (
        <Confirm
          title={`Delete ${named(ids)}?`}
          verb="Delete"
          kind="danger"
          onConfirm={remove}
          onClose={close}
        >
          <p>
            This cannot be undone. Mail that has been delivered stays with its reader, and held mail
            never reaches anyone.
          </p>
        </Confirm>
      )}
    </div>
  );
}
