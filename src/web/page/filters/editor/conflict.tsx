import { Button } from '../../parts/button.js';
import { Notice } from '../../parts/notice.js';
import { inertBlock } from '../../parts/text.js';

interface Props {
  /** Undefined until it is known, and if the filter is gone. */
  readonly theirs: string | undefined;
  readonly onKeepMine: () => unknown;
  readonly onTakeTheirs: () => unknown;
}

export const Conflict = ({ theirs, onKeepMine, onTakeTheirs }: Props) => (
  <Notice tone="warning" title="Not saved: this was changed while you were editing">
    <p>Your draft is still in the editor. {theirs !== undefined && 'This is what is saved now:'}</p>
    {theirs !== undefined && (
      <>
        <pre class="snippet theirs">{inertBlock(theirs)}</pre>
        <div class="buttons">
          <Button onClick={onKeepMine}>Replace it with my draft</Button>
          <Button onClick={onTakeTheirs}>Discard my draft</Button>
        </div>
      </>
    )}
  </Notice>
);
