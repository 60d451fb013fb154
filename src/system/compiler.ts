/** V8's optimising compiler, set for a process that is to handle many messages. */
import { setFlagsFromString } from 'node:v8';

/**
 * Node 20 has no tier between baseline code and TurboFan, which by default starts late and inlines
 * much. That suits a few hot loops. A message passes once through hundreds of functions, and
 * compiling those took a third of the CPU for the first thousands of messages. So we have it start
 * sooner, inline less and skip its costliest passes. Later versions of V8 have other flags, and are
 * left as they are.
 *
 * Call it once the modules are loaded: Node's own load more slowly under changed flags.
 */
export function tuneCompiler(): void {
  if (!process.versions.v8.startsWith('11.3.')) return;
  setFlagsFromString('--interrupt-budget=5000');
  setFlagsFromString('--max-inlined-bytecode-size-cumulative=100');
  setFlagsFromString('--no-turbo-escape');
  setFlagsFromString('--no-turbo-loop-peeling');
  setFlagsFromString('--no-turbo-inline-array-builtins');
}
