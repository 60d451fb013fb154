/** The header with our edits marked, and the envelope. */
import { urlOf } from '../api/client.js';
import type { ShownMessage, View } from '../api/types.js';
import { Icon } from '../parts/icon.js';
import { Card, Facts } from '../parts/layout.js';
import { Badge } from '../parts/notice.js';
import { Text } from '../parts/text.js';

const TONES = { added: 'good', changed: 'warning', removed: 'bad' } as const;

export function Header({ message, header }: { message: ShownMessage; header: View['header'] }) {
  const { id, envelope, edits, queue_id, host } = message;
  const download = (words: string, original?: true) => (
    <a class="button" download href={urlOf('rawMessage', { id, original })}>
      <Icon name="download" /> {words}
    </a>
  );
  const downloads = (
    <div class="buttons">
      {download('Download')}
      {edits.length > 0 && download('As it arrived', true)}
    </div>
  );
  return (
    <>
      <Card title="Header" aside={downloads}>
        <dl class="header-fields">
          {header.map(({ name, value, edit, original }, index) => (
            <div key={index} class={edit ? `edited ${TONES[edit]}` : undefined}>
              <dt>
                <Text>{name}</Text>
              </dt>
              <dd>
                {edit !== 'removed' && <Text>{value}</Text>}
                {(edit === 'removed' || original !== null) && (
                  <del>
                    <Text>{original ?? value}</Text>
                  </del>
                )}
              </dd>
              {edit && (
                <dd>
                  <Badge tone={TONES[edit]}>{edit}</Badge>
                </dd>
              )}
            </div>
          ))}
        </dl>
      </Card>
      <Card title="Envelope">
        <div class="padded">
          <Facts
            facts={{
              Sender: <Text>{envelope.from || '<>'}</Text>,
              Recipients: <Text>{envelope.to.join(', ')}</Text>,
              Client: envelope.client_ip,
              HELO: envelope.helo && <Text>{envelope.helo}</Text>,
              'Queue id': queue_id && <Text>{queue_id}</Text>,
              Host: host,
              Id: id,
            }}
          />
        </div>
      </Card>
    </>
  );
}
