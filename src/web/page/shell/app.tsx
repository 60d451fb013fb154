import { call, needsLogin } from '../api/client.js';
import { Await } from '../parts/states.js';
import { useAnswer } from '../state/answer.js';
import { useRoute } from '../state/route.js';
import { status } from '../state/session.js';
import { useShared } from '../state/shared.js';
import { Doorway, LoginDialog, LoginForm } from './login.js';
import { Shell } from './shell.js';

export function App() {
  const known = useShared(status);
  const isLocked = useShared(needsLogin);
  // Asked again on the way to each screen, which may show it.
  const [section = ''] = useRoute().path;
  const answer = useAnswer(section, async (signal) => status.set(await call('status', {}, signal)));
  if (!known) {
    return (
      <Doorway>{isLocked ? <LoginForm /> : <Await answer={answer}>{() => null}</Await>}</Doorway>
    );
  }
  return (
    <>
      <Shell status={known} />
      {isLocked && <LoginDialog />}
    </>
  );
}
