import { useLayoutEffect, useRef, useState } from 'preact/hooks';
import { Button } from '../parts/button.js';
import { Icon } from '../parts/icon.js';
import { inertLine } from '../parts/text.js';
import { link, navigate } from '../state/route.js';
import { FIELDS, type Selection, selectionOf } from './selection.js';

let isSearchWanted = false;

/** Goes to the messages first, from a screen that has no search box. */
export function focusSearch(): void {
  const box = document.querySelector<HTMLInputElement>('input[type=search]');
  if (box) {
    box.focus();
    box.select();
  } else {
    navigate(link(['messages']));
    isSearchWanted = location.hash === link(['messages']);
  }
}

const valuesOf = (selection: Selection, key: keyof Selection) =>
  [selection[key] ?? []].flat().map(String);

export function SelectionForm({ selection }: { selection: Selection }) {
  const [isOpen, setOpen] = useState(false);
  const form = useRef<HTMLFormElement>(null);
  // The fields show the URL's values again whenever it changes, as by Back.
  useLayoutEffect(() => form.current?.reset(), [link([], selection)]);
  useLayoutEffect(() => {
    if (isSearchWanted) focusSearch();
    isSearchWanted = false;
  }, []);

  function submit(event: Event) {
    event.preventDefault();
    navigate(link(['messages'], selectionOf(new FormData(event.target as HTMLFormElement))));
    setOpen(false);
    // So that j and k work at once, and a phone puts its keyboard away.
    document.querySelector('main')?.focus({ preventScroll: true });
  }

  return (
    <form ref={form} class="stack tight" role="search" onSubmit={submit}>
      <div class="buttons">
        <label class="search">
          <Icon name="search" />
          <input
            type="search"
            name="search"
            aria-label="Search"
            placeholder={'Search: words, "a phrase", -without'}
            defaultValue={selection.search ?? ''}
          />
        </label>
        <button
          type="button"
          class="button"
          aria-expanded={isOpen}
          onClick={() => setOpen(!isOpen)}
        >
          <Icon name="filter" />
          Narrow
        </button>
      </div>
      <div class="card padded selection-fields" hidden={!isOpen}>
        <Fields selection={selection} />
        <div class="dialog-buttons">
          <Button kind="primary">Show messages</Button>
        </div>
      </div>
      {!isOpen && <Terms selection={selection} />}
    </form>
  );
}

const Fields = ({ selection }: { selection: Selection }) => (
  <>
    {FIELDS.flatMap(({ key, label, example, choices }) => {
      const values = valuesOf(selection, key);
      // There is always room for one more tag.
      const boxes = key === 'tag' || values.length === 0 ? [...values, ''] : values;
      return boxes.map((value) => (
        <label key={`${key} ${value}`} class={`field ${key}`}>
          <span>{label}</span>
          {choices ? (
            <select name={key}>
              <option value="">{key === 'dialect' ? 'default' : 'any'}</option>
              {choices.map((choice) => (
                <option
                  key={choice}
                  ref={(option) => void option?.toggleAttribute('selected', choice === value)}
                >
                  {choice}
                </option>
              ))}
            </select>
          ) : (
            <input
              name={key}
              defaultValue={value}
              placeholder={example}
              autocapitalize="off"
              spellcheck={false}
            />
          )}
        </label>
      ));
    })}
  </>
);

/** What narrows the list now. Each is a link to the list without it. */
function Terms({ selection }: { selection: Selection }) {
  const terms = FIELDS.flatMap(({ key, label }) =>
    valuesOf(selection, key).map((value, _index, values) => ({
      words: `${label}: ${inertLine(value)}`,
      without: { ...selection, cursor: undefined, [key]: values.filter((one) => one !== value) },
    })),
  );
  if (terms.length === 0) return null;
  return (
    <div class="chips">
      {terms.map(({ words, without }) => (
        <a
          key={words}
          class="term"
          href={link(['messages'], without)}
          aria-label={`Remove ${words}`}
        >
          <bdi class="clipped">{words}</bdi>
          <Icon name="cross" />
        </a>
      ))}
    </div>
  );
}
