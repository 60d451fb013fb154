import type { ComponentChildren } from 'preact';
import { useLayoutEffect, useRef, useState } from 'preact/hooks';
import { failureOf } from '../api/client.js';
import { Button } from '../parts/button.js';
import { Dialog } from '../parts/dialog.js';
import { Notice } from '../parts/notice.js';
import { sentence } from '../parts/words.js';
import { logIn, takeTokenFromLink } from '../state/session.js';
import { Shared, useShared } from '../state/shared.js';
import logo from './logo.svg';

/** Why the last login failed, whether by the form or by a link. */
const refusal = new Shared<string | undefined>(undefined);

async function tryToken(token: string): Promise<void> {
  refusal.set(undefined);
  await logIn(token).catch((error: unknown) => refusal.set(sentence(failureOf(error).error)));
}

export async function logInByLink(): Promise<void> {
  const token = takeTokenFromLink();
  if (token !== undefined) await tryToken(token);
}

export const Brand = () => (
  <span class="brand">
    <img src={logo} alt="" width={26} height={26} />
    Mailweir
  </span>
);

export const Doorway = ({ children }: { children: ComponentChildren }) => (
  <main class="login">
    <h1>
      <Brand />
    </h1>
    <div class="card">{children}</div>
  </main>
);

export function LoginForm() {
  const field = useRef<HTMLInputElement>(null);
  const [isBusy, setBusy] = useState(false);
  const reason = useShared(refusal);
  useLayoutEffect(() => field.current?.focus(), []);

  async function submit(event: Event) {
    event.preventDefault();
    setBusy(true);
    await tryToken(field.current?.value.trim() ?? '');
    setBusy(false);
    field.current?.select();
  }

  return (
    <form class="stack" onSubmit={(event) => void submit(event)}>
      <label class="field">
        <span>Admin token</span>
        <input ref={field} type="password" autocomplete="current-password" required />
      </label>
      {reason && <Notice tone="bad" title={reason} />}
      <Button kind="primary" disabled={isBusy}>
        Log in
      </Button>
      <p class="muted small">
        It is <code>http.admin_token</code> in the configuration, or the content of{' '}
        <code>http.admin_token_file</code>.
      </p>
    </form>
  );
}

/** Over the screen, so that a draft is still there after the login. */
export const LoginDialog = () => (
  <Dialog title="Your session has ended">
    <p>Log in again to go on where you were.</p>
    <LoginForm />
  </Dialog>
);
