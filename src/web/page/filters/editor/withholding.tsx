import type { Trial } from '../../api/types.js';
import { Confirm } from '../../parts/dialog.js';
import { Text } from '../../parts/text.js';
import { counted, formatCount } from '../../parts/words.js';

const WAYS = ['deleted', 'rejected', 'deferred', 'held', 'trashed'] as const;

function describe(trial: Trial): string {
  const fates = WAYS.filter((way) => trial[way] > 0).map(
    (way) => `${formatCount(trial[way])} would be ${way}`,
  );
  return `With “${trial.name}”, of ${counted(trial.tried, 'recent message')}, ${fates.join(' and ')}.`;
}

interface Props {
  readonly trials: readonly Trial[];
  readonly verb: string;
  readonly onConfirm: () => unknown;
  readonly onClose: () => void;
}

/** Asks before a change that would keep most mail from its readers. */
export const Withholding = ({ trials, ...question }: Props) => (
  <Confirm title="Most mail would not reach its reader" kind="danger" {...question}>
    {trials
      .filter((trial) => trial.withholds_most)
      .map((trial) => (
        <p key={trial.name}>
          <Text>{describe(trial)}</Text>
        </p>
      ))}
  </Confirm>
);
