import { Shared } from '../state/shared.js';

const THEMES = ['system', 'light', 'dark'] as const;
type Theme = (typeof THEMES)[number];
const KEY = 'mailweir-theme';

export const theme = new Shared<Theme>('system');

function apply(chosen: Theme): void {
  document.documentElement.dataset.theme = chosen;
  theme.set(chosen);
}

/** A browser that refuses storage gets the system's theme at each visit. */
function storage(): Storage | undefined {
  try {
    return localStorage;
  } catch {
    return undefined;
  }
}

export function restoreTheme(): void {
  apply(THEMES.find((name) => name === storage()?.getItem(KEY)) ?? 'system');
}

export function nextTheme(): void {
  apply(THEMES[THEMES.indexOf(theme.value) + 1] ?? 'system');
  storage()?.setItem(KEY, theme.value);
}
