import { call } from '../api/client.js';
import { Card } from '../parts/layout.js';
import { Await, Empty } from '../parts/states.js';
import { Subject, Text } from '../parts/text.js';
import { Time } from '../parts/time.js';
import { formatCount } from '../parts/words.js';
import { useAnswer } from '../state/answer.js';
import { link } from '../state/route.js';

const HELD = { status: 'held' } as const;

export function HeldMail({ count }: { count: number }) {
  const answer = useAnswer(count, (signal) => call('listMessages', { ...HELD, limit: 4 }, signal));
  const review = <a href={link(['messages'], HELD)}>Review {formatCount(count)}</a>;
  return (
    <Card title="Held mail" aside={count > 0 && review}>
      <Await answer={answer}>
        {({ messages }) =>
          messages.length === 0 ? (
            <Empty icon="check" title="No mail is held" />
          ) : (
            <ul class="rows">
              {messages.map(({ number, subject, from, hold, received_at }) => (
                <li key={number}>
                  <div class="grow">
                    <p class="clipped">
                      <a href={link(['messages', number], HELD)}>
                        <Subject>{subject}</Subject>
                      </a>
                    </p>
                    <p class="clipped muted small">
                      <Text>{from}</Text> · <Text>{hold ?? ''}</Text>
                    </p>
                  </div>
                  <span class="number muted small">
                    <Time at={received_at} isBrief />
                  </span>
                </li>
              ))}
            </ul>
          )
        }
      </Await>
    </Card>
  );
}
