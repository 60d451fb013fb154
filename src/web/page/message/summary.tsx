/** Whom a message is from, and what became of it. */
import type { ShownMessage, View } from '../api/types.js';
import { LabelBadge } from '../messages/marks.js';
import { Facts } from '../parts/layout.js';
import { Notice } from '../parts/notice.js';
import { Text } from '../parts/text.js';
import { Time } from '../parts/time.js';
import { formatSize, sentence } from '../parts/words.js';
import { link } from '../state/route.js';

export function Standing({ message }: { message: ShownMessage }) {
  const { hold, status, problems, failures } = message;
  return (
    <>
      {hold !== null && (
        <Notice
          tone="warning"
          icon="held"
          title={
            <>
              Held: <Text>{hold}</Text>
            </>
          }
        />
      )}
      {status.includes('trashed') && <Notice icon="trash" title="In the trash" />}
      {problems.length > 0 && (
        <Notice tone="warning" title="The filters could not check all of it">
          <Text>{sentence(problems.join('; '))}</Text>
        </Notice>
      )}
      {failures.map(({ filter, error }) => (
        <Notice key={filter} tone="warning" title={<Text>{`The filter “${filter}” failed`}</Text>}>
          <Text>{sentence(error)}</Text>
        </Notice>
      ))}
    </>
  );
}

const text = (value: string | null) => value && <Text>{value}</Text>;

export function Summary({ message, header }: { message: ShownMessage; header: View['header'] }) {
  const { number, identity, received_at, source, size, tags, label, folder, priority, released } =
    message;
  const field = (wanted: string) =>
    header
      .filter(({ name, edit }) => name.toLowerCase() === wanted && edit !== 'removed')
      .map(({ value }) => value)
      .join(', ');
  const marks = message.status.filter((status) => status !== 'held' && status !== 'trashed');
  return (
    <div class="card padded columns summary">
      <Facts
        facts={{
          From: text(field('from') || message.from),
          'Reply to': text(field('reply-to')),
          To: text(field('to')),
          Cc: text(field('cc')),
          Received: <Time at={received_at} />,
        }}
      />
      <Facts
        facts={{
          Identity: text(identity),
          Message: `${number} · ${formatSize(size)} · by ${source}`,
          Folder: text(folder),
          Priority: priority,
          Released: released && (
            <>
              <Time at={released.at} /> by <Text>{released.by}</Text>
            </>
          ),
          Label: label && <LabelBadge label={label} />,
          Status: marks.join(', '),
          Tags: tags.length > 0 && (
            <span class="chips">
              {tags.map((tag) => (
                <a key={tag} class="chip" href={link(['messages'], { tag })}>
                  <Text>{tag}</Text>
                </a>
              ))}
            </span>
          ),
        }}
      />
    </div>
  );
}
