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
import { functionFamilies } from './functions/index.js';
import { stableFields, volatileFields } from './model/index.js';
import { type Scene, sceneOf } from './scene.js';

export type Lists = Names<NamedList>;

function bindings(fields: Readonly<Record<string, Field<Scene>>>, volatile: boolean) {
  return Object.entries(fields).map(([name, { type, read }]): [string, Binding] => [
    name,
    { type, volatile, evaluate: (frame) => read(sceneOf(frame)) },
  ]);
}

const functions = new FunctionTable(Object.values(functionFamilies).flat());
const fields = new Map([...bindings(stableFields, false), ...bindings(volatileFields, true)]);

export function messageVocabulary(
  conditions: Names<Evaluate>,
  lists: Lists = new Map(),
): Vocabulary {
  return { functions, fields, lists, conditions };
}
