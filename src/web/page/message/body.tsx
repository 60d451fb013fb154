/** What the reader would see. */
import { urlOf } from '../api/client.js';
import type { ShownMessage, View } from '../api/types.js';
import { Choices } from '../parts/layout.js';
import { Notice } from '../parts/notice.js';
import { Empty } from '../parts/states.js';
import { inertBlock, Text } from '../parts/text.js';
import { formatCount, sentence } from '../parts/words.js';

const FORMS = [
  ['html', 'HTML'],
  ['text', 'Text'],
] as const;

/** More would stall the browser. */
const LONGEST_TEXT = 200_000;

export function Body({
  message,
  view,
  asText,
}: {
  message: ShownMessage;
  view: View;
  asText: boolean;
}) {
  const { id, text = '', display_problem: problem } = message;
  const showsHtml = view.has_html && !asText;
  return (
    <>
      {problem && <Notice tone="warning" title={<Text>{sentence(problem)}</Text>} />}
      <div class="card body">
        {view.has_html && (
          <header>
            <Choices
              kind="segments"
              label="Form"
              parameter="as"
              choices={FORMS}
              chosen={showsHtml ? 'html' : 'text'}
            />
            {showsHtml && view.blocked > 0 && (
              <span class="muted small">
                Remote images and styles left out: {formatCount(view.blocked)}
              </span>
            )}
          </header>
        )}
        {showsHtml ? (
          // No scripts, no forms, and an origin of its own. A link that is clicked opens in a new tab.
          <iframe
            title="The message"
            sandbox="allow-popups allow-popups-to-escape-sandbox"
            referrerpolicy="no-referrer"
            src={urlOf('messageHtml', { id })}
          />
        ) : (
          <PlainText text={text} />
        )}
      </div>
    </>
  );
}

function PlainText({ text }: { text: string }) {
  if (text.trim() === '') return <Empty icon="mail" title="This message has no text" />;
  return (
    <>
      <pre dir="auto">{inertBlock(text.slice(0, LONGEST_TEXT)).trimEnd()}</pre>
      {text.length > LONGEST_TEXT && (
        <p class="padded muted">The text goes on. Download the message to read all of it.</p>
      )}
    </>
  );
}
