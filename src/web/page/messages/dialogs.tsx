/** The questions that tagging and labelling ask. */
import { useState } from 'preact/hooks';
import type { Message } from '../api/types.js';
import { Button } from '../parts/button.js';
import { Dialog } from '../parts/dialog.js';
import { Icon } from '../parts/icon.js';
import { inertLine } from '../parts/text.js';
import { capitalised } from '../parts/words.js';
import { LABELS } from './selection.js';

interface Props {
  /** Such as "3 messages". */
  readonly subject: string;
  readonly onClose: () => void;
}

interface TagProps extends Props {
  readonly present: readonly string[];
  readonly onAdd: (tag: string) => unknown;
  readonly onRemove: (tag: string) => unknown;
}

export function TagDialog({ subject, present, onAdd, onRemove, onClose }: TagProps) {
  const [typed, setTyped] = useState('');
  function submit(event: Event) {
    event.preventDefault();
    onClose();
    onAdd(typed);
  }
  function remove(tag: string) {
    onClose();
    onRemove(tag);
  }
  return (
    <Dialog title={`Tag ${subject}`} onClose={onClose}>
      <form class="stack" onSubmit={submit}>
        <label class="field">
          <span>New tag</span>
          <input
            value={typed}
            placeholder="money->invoices"
            required
            autocapitalize="off"
            onInput={(event) => setTyped(event.currentTarget.value)}
          />
        </label>
        {present.length > 0 && (
          <div class="chips">
            {present.map((tag) => (
              <button
                key={tag}
                type="button"
                class="term"
                aria-label={`Remove ${inertLine(tag)}`}
                onClick={() => remove(tag)}
              >
                <bdi class="clipped">{inertLine(tag)}</bdi>
                <Icon name="cross" />
              </button>
            ))}
          </div>
        )}
        <div class="dialog-buttons">
          <Button kind="primary">Add tag</Button>
        </div>
      </form>
    </Dialog>
  );
}

interface LabelProps extends Props {
  readonly onChoose: (label: Message['label']) => unknown;
}

export function LabelDialog({ subject, onChoose, onClose }: LabelProps) {
  function choose(label: Message['label']) {
    onClose();
    onChoose(label);
  }
  return (
    <Dialog title={`Label ${subject}`} onClose={onClose}>
      <p class="muted">
        A label is your judgement of a message. Filters see it in its sender's history.
      </p>
      <div class="buttons">
        {LABELS.map((label) => (
          <Button key={label} onClick={() => choose(label)}>
            {capitalised(label)}
          </Button>
        ))}
        <Button kind="quiet" onClick={() => choose(null)}>
          No label
        </Button>
      </div>
    </Dialog>
  );
}
