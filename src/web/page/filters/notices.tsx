/** What the user must know of the filters as a whole. */
import type { FilterList } from '../api/types.js';
import { Diagnostics } from '../parts/diagnostics.js';
import { Notice } from '../parts/notice.js';
import { Text } from '../parts/text.js';
import { counted, sentence } from '../parts/words.js';
import { link } from '../state/route.js';

const MOST_ERRORS = 3;

export function NotRunning({ revision, list }: { revision: number; list?: FilterList }) {
  const { errors = [], files = [], access } = list ?? {};
  const shown = errors.slice(0, MOST_ERRORS);
  const faulty = files.filter((path) => shown.some(({ file }) => `/${file}`.endsWith(`/${path}`)));
  const place = access?.place === 'store' ? 'in the store' : 'on disk';
  return (
    <Notice tone="bad" title={`The filters ${place} are not running`}>
      <p>
        {errors.length > 0 && `They have ${counted(errors.length, 'error')}. `}
        {revision > 0 && `Revision ${revision} filters the mail until they are mended.`}
      </p>
      <Diagnostics diagnostics={shown} />
      <div class="buttons">
        {faulty.map((path) => (
          <a key={path} class="button" href={link(['files', path])}>
            Edit <Text>{path}</Text>
          </a>
        ))}
        {revision > 0 && (
          <a class="button" href={link(['history', revision])}>
            See revision {revision}
          </a>
        )}
      </div>
    </Notice>
  );
}

export function ReadOnly({ access }: { access: FilterList['access'] | undefined }) {
  if (!access || access.writable) return null;
  return (
    <Notice icon="lock" title="The filters are read-only here">
      <p>{sentence(access.reason ?? '')} You can still edit, test and try a draft.</p>
      <details>
        <summary>How to allow saving</summary>
        <ol class="remedy stack tight">
          {access.remedy.map(({ step, command }) => (
            <li key={step} class="stack tight">
              <p>{step}</p>
              {command && <pre class="snippet">{command}</pre>}
            </li>
          ))}
        </ol>
      </details>
    </Notice>
  );
}
