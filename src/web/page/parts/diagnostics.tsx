import type { Diagnostic } from '../api/types.js';
import { inertBlock, Text } from './text.js';

/** Errors and warnings as the CLI prints them: the place, the line, and carets under the fault. */
export const Diagnostics = ({ diagnostics }: { diagnostics: readonly Diagnostic[] }) => (
  <ul class="stack tight">
    {diagnostics.map(({ file, line, message, hint, excerpt }, index) => (
      <li key={index} class="stack tight">
        <p>
          <Text>{`${file}:${line}: ${message}${hint ? ` (${hint})` : ''}`}</Text>
        </p>
        {excerpt && <pre class="snippet">{inertBlock(excerpt)}</pre>}
      </li>
    ))}
  </ul>
);
