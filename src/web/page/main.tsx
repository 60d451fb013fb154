import { render } from 'preact';
import { App } from './shell/app.js';
import { logInByLink } from './shell/login.js';
import { restoreTheme } from './shell/theme.js';
import { listenForKeys } from './state/keys.js';
import { followHistory } from './state/route.js';

restoreTheme();
listenForKeys();
// First, so that the router never sees a token.
addEventListener('hashchange', () => void logInByLink());
await logInByLink();
followHistory();
render(<App />, document.body);
