/** Libraries that are loaded on first use: most commands, and most mail, need none of them. */
import { createRequire } from 'node:module';

const require = createRequire(import.meta.url);

function onFirstUse(name: string): () => unknown {
  let library: unknown;
  return () => (library ??= require(name) as unknown);
}

export const luxon = onFirstUse('luxon') as () => typeof import('luxon');
