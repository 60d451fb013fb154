/** The names that filters may use. */
import type { Evaluate } from '../language/frame.js';
import type { NamedList } from '../language/named-list.js';
import type { Field } from '../language/types.js';
import {
  type Binding,
  FunctionTable,
  type Names,
  type Vocabulary,
} from '../language/vocabulary.js';
import { nearest } from '../source/suggestion.js';
import { functionFamilies } from './functions/index.js';
import { stableFields, volatileFields } from './model/index.js';
import { whyUnavailable } from './model/unavailable.js';
import { type Scene, sceneOf } from './scene.js';

export interface Lists extends Names<NamedList> {
  /** Where a list that `get` does not give was looked for. */
  whyMissing?(name: string): string;
}

function bindings(fields: Readonly<Record<string, Field<Scene>>>, volatile: boolean) {
  return Object.entries(fields).map(([name, { type, read }]): [string, Binding] => [
    name,
    { type, volatile, evaluate: (frame) => read(sceneOf(frame)) },
  ]);
}

const functions = new FunctionTable(Object.values(functionFamilies).flat());
const fields = new Map([...bindings(stableFields, false), ...bindings(volatileFields, true)]);

/** Why a function, field or `$list` is missing. Undefined for a function or field that is just wrong. */
export function whyAbsent(name: string, lists: Lists | undefined): string | undefined {
  if (!name.startsWith('$')) return whyUnavailable(name);
  return `the list ${name} is missing: ${lists?.whyMissing?.(name.slice(1)) ?? 'no lists are configured'}`;
}

export function messageVocabulary(
  conditions: Names<Evaluate>,
  lists: Lists = new Map(),
): Vocabulary {
  const isMisspeltList = (name: string) => {
    const meant = name.startsWith('$') ? nearest(name.slice(1), lists.keys()) : undefined;
    return meant !== undefined && `$${meant}` !== name;
  };
  return {
    functions,
    fields,
    lists,
    conditions,
    whyUnavailable: (name) => (isMisspeltList(name) ? undefined : whyAbsent(name, lists)),
  };
}
