/** Filters for programs that embed them: no configuration file, no store, and no action taken. */
import type { DialectName } from '../language/dialect.js';
import type { Json } from '../language/json.js';
import type { Message } from '../message/message.js';
import type { Diagnostic } from '../source/diagnostic.js';
import { readFilterFiles } from './filter-files.js';
import { assertValid, compileFilterSet, type FilterSet } from './filter-set.js';
import { runFilters as run } from './run.js';
import { type Circumstances, Scene } from './scene.js';
import { defaultSettings, type FilterSettings } from './settings.js';
import { assumedCircumstances, compileStandalone } from './standalone.js';
import type { Verdict } from './verdict.js';

/** What is left out is taken from the message's header, and `now` from the clock. */
export type MessageOptions = Partial<Circumstances>;

export interface CompiledExpression {
  readonly warnings: readonly Diagnostic[];
  evaluate(message: Message, options?: MessageOptions): Promise<Json>;
}

const circumstancesOf = (message: Message, options?: MessageOptions) => ({
  ...assumedCircumstances(message, Date.now()),
  ...options,
});

/** Throws a SourceError if the text is not a valid expression. */
export function compile(
  text: string,
  { dialect, ...settings }: { dialect?: DialectName } & Partial<FilterSettings> = {},
): CompiledExpression {
  const expression = compileStandalone(text, { dialect, hasMessage: true });
  const complete = { ...defaultSettings(), ...settings };
  return {
    warnings: expression.warnings,
    evaluate: (message, options) =>
      expression.evaluate(new Scene(message, circumstancesOf(message, options), complete)),
  };
}

/** Throws a SourceError if any filter in the directory is invalid. */
export function loadFilters(directory: string, settings: Partial<FilterSettings> = {}): FilterSet {
  return assertValid(
    compileFilterSet(
      readFilterFiles(directory),
      { ...defaultSettings(), ...settings },
      { directory },
    ),
  );
}

export function runFilters(
  set: FilterSet,
  message: Message,
  options?: MessageOptions,
): Promise<Verdict> {
  return run(set, message, circumstancesOf(message, options));
}
