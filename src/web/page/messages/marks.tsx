import type { Message } from '../api/types.js';
import { Badge } from '../parts/notice.js';
import { Text } from '../parts/text.js';

const MOST_TAGS = 2;

export const LabelBadge = ({ label }: { label: NonNullable<Message['label']> }) => (
  <Badge tone={label === 'benign' ? 'good' : 'bad'}>{label}</Badge>
);

/** What became of a message, in the room that a row has. */
export function Marks({ message }: { message: Message }) {
  const { status, hold, released, label, tags, problems } = message;
  return (
    <span class="marks">
      {hold !== null && (
        <Badge tone="warning">
          held: <Text>{hold}</Text>
        </Badge>
      )}
      {released && <Badge tone="good">released</Badge>}
      {status.includes('trashed') && <Badge>trashed</Badge>}
      {status.includes('flagged') && <Badge>flagged</Badge>}
      {problems.length > 0 && <Badge tone="warning">unchecked</Badge>}
      {label && <LabelBadge label={label} />}
      {tags.slice(0, MOST_TAGS).map((tag) => (
        <span key={tag} class="chip">
          <Text>{tag}</Text>
        </span>
      ))}
      {tags.length > MOST_TAGS && <Badge>+{tags.length - MOST_TAGS}</Badge>}
    </span>
  );
}
