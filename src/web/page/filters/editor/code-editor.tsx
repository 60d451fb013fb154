/** The text of a draft, with its problems marked in place and listed below it. */
import { useEffect, useLayoutEffect, useRef, useState } from 'preact/hooks';
import { call, failureOf } from '../../api/client.js';
import type { Diagnostic, Draft } from '../../api/types.js';
import { Icon } from '../../parts/icon.js';
import { Failed, Loading } from '../../parts/states.js';
import { Text } from '../../parts/text.js';
import { useAnswer, useSettled } from '../../state/answer.js';
import type { FilterEditor } from './code-mirror.js';

const CHECK_AFTER = 300;

export function CodeEditor({
  draft,
  onChange,
}: {
  draft: Draft;
  onChange: (text: string) => void;
}) {
  const { scope, text } = draft;
  const host = useRef<HTMLDivElement>(null);
  const [editor, setEditor] = useState<FilterEditor>();
  const library = useAnswer('CodeMirror', () => import('./code-mirror.js'));
  const settled = useSettled(text, CHECK_AFTER);
  const check = useAnswer(settled, (signal) =>
    call('checkDraft', { scope, text: settled }, signal),
  );
  const checked = settled === text ? check.data : undefined;

  useLayoutEffect(() => {
    if (library.data && host.current)
      setEditor(new library.data.FilterEditor(host.current, text, onChange));
  }, [library.data]);
  useEffect(() => () => editor?.destroy(), [editor]);
  useLayoutEffect(() => editor?.load(text), [editor, text]);
  useLayoutEffect(() => checked && editor?.mark(checked.diagnostics), [editor, checked]);

  const diagnostics = (check.data ?? check.earlier)?.diagnostics;
  return (
    <div class="card editor">
      {library.error !== undefined && (
        <Failed error={library.error} onRetry={() => location.reload()} />
      )}
      {!editor && library.isLoading && <Loading />}
      <div ref={host} />
      <ul
        class={`problems ${checked || check.error ? '' : 'outdated'}`}
        aria-label="Problems"
        aria-live="polite"
      >
        {check.error !== undefined ? (
          <li class="warning">
            <Icon name="alert" /> <Text>{`Not checked: ${failureOf(check.error).error}`}</Text>
          </li>
        ) : diagnostics?.length ? (
          diagnostics.map((one, index) => (
            <Problem key={index} diagnostic={one} onChoose={(offset) => editor?.goTo(offset)} />
          ))
        ) : (
          <li class={diagnostics ? 'good' : 'plain'}>
            <Icon name={diagnostics ? 'check' : 'dash'} />{' '}
            {diagnostics ? 'No problems' : 'Checking…'}
          </li>
        )}
      </ul>
    </div>
  );
}

function Problem({
  diagnostic,
  onChoose,
}: {
  diagnostic: Diagnostic;
  onChoose: (offset: number) => void;
}) {
  const { severity, message, hint, file, line, span } = diagnostic;
  return (
    <li class={severity === 'error' ? 'bad' : 'warning'}>
      <Icon name="alert" />
      <p>
        {span ? (
          <button type="button" onClick={() => onChoose(span.start)}>
            Line {line}
          </button>
        ) : (
          <Text>{`${file}:${line}`}</Text>
        )}
        , {severity}: <Text>{message}</Text>{' '}
        {hint && (
          <span class="muted">
            <Text>{`(${hint})`}</Text>
          </span>
        )}
      </p>
    </li>
  );
}
