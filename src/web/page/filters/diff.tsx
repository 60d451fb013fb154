import { call } from '../api/client.js';
import { Badge } from '../parts/notice.js';
import { Await, Empty } from '../parts/states.js';
import { inertBlock, Text } from '../parts/text.js';
import { useAnswer } from '../state/answer.js';

interface Props {
  readonly from: number;
  /** The default is the files as they are now. */
  readonly to?: number;
  /** Shows the way from `to` back to `from`. */
  readonly isReversed?: boolean;
}

const REVERSED = { added: 'removed', removed: 'added', changed: 'changed' } as const;
const TONES = { added: 'good', removed: 'bad', changed: 'plain' } as const;

export function Diff({ from, to, isReversed = false }: Props) {
  const answer = useAnswer([from, to], (signal) => call('diffRevisions', { from, to }, signal));
  return (
    <Await answer={answer}>
      {({ changes }) => (
        <>
          {changes.length === 0 && <Empty icon="check" title="No file differs" />}
          {changes.map(({ file, change, patch }) => {
            const kind = isReversed ? REVERSED[change] : change;
            return (
              <div key={file} class="card diff">
                <header>
                  <Text>{file}</Text> <Badge tone={TONES[kind]}>{kind}</Badge>
                </header>
                <pre>
                  {inertBlock(isReversed ? reversed(patch) : patch)
                    .trimEnd()
                    .split('\n')
                    .map(drawLine)}
                </pre>
              </div>
            );
          })}
        </>
      )}
    </Await>
  );
}

/** Swaps the signs, and puts the removed lines first again. */
const reversed = (patch: string) =>
  patch
    .replace(/^@@ -(\S+) \+(\S+) @@/gm, '@@ -$2 +$1 @@')
    .replace(/^[+-]/gm, (sign) => (sign === '+' ? '-' : '+'))
    .replace(/^((?:\+[^\n]*\n)+)((?:-[^\n]*\n)+)/gm, '$2$1');

function drawLine(line: string) {
  if (line.startsWith('+')) return <ins class="good">{line}</ins>;
  if (line.startsWith('-')) return <del class="bad">{line}</del>;
  const [, start] = /^@@ \S+ \+(\d+)/.exec(line) ?? [];
  return start ? <span class="hunk">From line {start}</span> : <span>{line}</span>;
}
