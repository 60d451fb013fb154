/** Lets a filter, which cannot wait, read history: each question is put once for each message. */
import { Message } from '../../message/message.js';
import { OnDemand } from '../../message/pending.js';
import type { Scene } from '../scene.js';
import { type SenderHistory, type Standpoint, standpointOf } from '../sender-history.js';

/** Where there is no store, as in `eval` and the library, no mail has come before. */
const NO_HISTORY: SenderHistory = {
  contacts: () => Promise.resolve(undefined),
  reputation: () => Promise.resolve({ isBenign: false, isUnwanted: false }),
  parties: () => Promise.resolve([]),
};

type Ask<Answer> = (history: SenderHistory, standpoint: Standpoint) => Promise<Answer>;

/** Answers of one kind, for as long as their message is being filtered. */
export class Recall<Answer> {
  /** Throws Pending until `ask` has answered. */
  answer(scene: Scene, question: string, ask: Ask<Answer>): Answer {
    const answers = scene.recalled.get(this) ?? new Map<string, OnDemand<unknown>>();
    const answer = answers.get(question) ?? new OnDemand(() => put(scene, ask));
    scene.recalled.set(this, answers.set(question, answer));
    return answer.value as Answer;
  }

  questionsPut(scene: Scene): number {
    return scene.recalled.get(this)?.size ?? 0;
  }
}

/** Async, so that a look-up that throws at once rejects too, and is not taken for a filter's fault. */
async function put<Answer>(scene: Scene, ask: Ask<Answer>): Promise<Answer> {
  const { message, history = NO_HISTORY, circumstances } = scene;
  const received = message.edits.length === 0 ? message : Message.parse(message.original);
  return ask(history, standpointOf(received, circumstances.now));
}
