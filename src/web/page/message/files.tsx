/** The attachments, which only download, and what the scanners found inside them. */
import { urlOf } from '../api/client.js';
import type { ShownMessage } from '../api/types.js';
import { Icon } from '../parts/icon.js';
import { Card } from '../parts/layout.js';
import { Badge, Notice } from '../parts/notice.js';
import { Empty } from '../parts/states.js';
import { inertLine, Text } from '../parts/text.js';
import { formatSize, sentence } from '../parts/words.js';

const UNNAMED = '(no name)';
const DEEPEST_INDENT = 6;

export function Files({ message }: { message: ShownMessage }) {
  const { id, attachments, files, file_problems: problems } = message;
  return (
    <>
      {problems.length > 0 && (
        <Notice tone="warning" title="Not all of the files could be read">
          <Text>{sentence(problems.join('; '))}</Text>
        </Notice>
      )}
      <Card title="Attachments">
        {attachments.length === 0 && <Empty icon="file" title="Nothing is attached" />}
        <ul class="rows">
          {attachments.map(({ number, name, type, size }) => (
            <li key={number}>
              <Icon name="file" />
              <div class="grow">
                <p>
                  <Text>{name ?? UNNAMED}</Text>
                </p>
                <p class="muted small">
                  <Text>{type}</Text> · {formatSize(size)}
                </p>
              </div>
              <a
                class="button"
                download
                href={urlOf('attachment', { id, number })}
                aria-label={`Download ${inertLine(name ?? UNNAMED)}`}
              >
                <Icon name="download" />
              </a>
            </li>
          ))}
        </ul>
      </Card>
      {files.length > 0 && (
        <Card title="What the filters see in them">
          <ul class="rows">
            {files.map(({ file_name, file_type, size, sha256, depth, encrypted }, index) => (
              <li key={index}>
                <div
                  class={depth > 0 ? 'grow inner-file' : 'grow'}
                  style={{ marginLeft: `${Math.min(depth, DEEPEST_INDENT)}rem` }}
                >
                  <p>
                    <Text>{file_name ?? UNNAMED}</Text> <Badge>{file_type}</Badge>{' '}
                    {encrypted && <Badge tone="warning">encrypted</Badge>}
                  </p>
                  {sha256 && <code class="muted">SHA-256 {sha256}</code>}
                </div>
                <span class="number muted small">{formatSize(size)}</span>
              </li>
            ))}
          </ul>
        </Card>
      )}
    </>
  );
}
