/** Edits one filter, one file or, given neither, a new filter. */
import { useLayoutEffect, useState } from 'preact/hooks';
import { call } from '../../api/client.js';
import type { Draft, Filter, FilterList } from '../../api/types.js';
import { Button } from '../../parts/button.js';
import { BackLink, Heading } from '../../parts/layout.js';
import { Badge } from '../../parts/notice.js';
import { Await } from '../../parts/states.js';
import { Text } from '../../parts/text.js';
import { counted } from '../../parts/words.js';
import { useAnswer } from '../../state/answer.js';
import { link, useLeaveWarning } from '../../state/route.js';
import { StandingBadge } from '../filter-table.js';
import { ReadOnly } from '../notices.js';
import { CodeEditor } from './code-editor.js';
import { Conflict } from './conflict.js';
import { FilterActions } from './filter-actions.js';
import { useSaving } from './saving.js';
import { TestCard, TrialCard } from './trial-cards.js';
import { Withholding } from './withholding.js';

export function EditScreen({ filter, file }: { filter?: string; file?: string }) {
  const saved = useAnswer([filter, file], (signal) => call('openDraft', { filter, file }, signal));
  const { data: list } = useAnswer('filters', (signal) => call('listFilters', {}, signal));
  return (
    <>
      <BackLink href={link(['filters'])}>Filters</BackLink>
      <Await answer={saved}>
        {(draft) => (
          <Workbench
            title={filter ?? file ?? 'New filter'}
            saved={draft}
            filter={list?.filters.find(({ name }) => name === filter)}
            access={list?.access}
          />
        )}
      </Await>
    </>
  );
}

interface Props {
  readonly title: string;
  /** As it was when last asked for. */
  readonly saved: Draft;
  readonly filter: Filter | undefined;
  readonly access: FilterList['access'] | undefined;
}

function Workbench({ title, saved, filter, access }: Props) {
  const [text, setText] = useState(saved.text);
  /** What the edits were started from. */
  const [original, setOriginal] = useState(saved.text);
  const draft = { scope: saved.scope, text };
  const hasEdits = text !== original;
  const isWritable = access?.writable ?? true;
  const saving = useSaving(draft, () => setOriginal(text));
  useLeaveWarning(hasEdits);

  function takeSaved() {
    setText(saved.text);
    setOriginal(saved.text);
    saving.dismiss();
  }
  useLayoutEffect(() => {
    if (!hasEdits) takeSaved();
  }, [saved]);

  const { refusal } = saving;
  return (
    <>
      <Heading title={title} detail={filter && <About filter={filter} />}>
        {hasEdits && <Badge tone="warning">not saved</Badge>}
        {filter && <FilterActions filter={filter} disabled={hasEdits || !isWritable} />}
        <Button
          kind="primary"
          shortcut="Mod+s"
          disabled={!isWritable || saving.isBusy || (!hasEdits && saved.scope.kind !== 'new')}
          onClick={() => saving.save(original)}
        >
          Save
        </Button>
      </Heading>
      <ReadOnly access={access} />
      {refusal?.kind === 'stale-draft' && (
        <Conflict
          theirs={saved.text === original ? undefined : saved.text}
          onKeepMine={() => saving.save(saved.text)}
          onTakeTheirs={takeSaved}
        />
      )}
      {refusal?.trial && (
        <Withholding
          trials={refusal.trial}
          verb="Save anyway"
          onConfirm={() => saving.save(refusal.original, true)}
          onClose={saving.dismiss}
        />
      )}
      <div class="workbench">
        <CodeEditor draft={draft} onChange={setText} />
        <div class="stack">
          <TrialCard draft={draft} />
          <TestCard draft={draft} />
        </div>
      </div>
    </>
  );
}

const About = ({ filter }: { filter: Filter }) => (
  <>
    In{' '}
    <a href={link(['files', filter.file])}>
      <Text>{filter.file}</Text>
    </a>{' '}
    · <a href={link(['messages'], { filter: filter.name })}>{counted(filter.hits, 'hit')}</a>{' '}
    <StandingBadge filter={filter} />
  </>
);
