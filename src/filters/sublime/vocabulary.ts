/** The names that Sublime's rules, and the actions configured for them, may use. */
import { field, record, TEXT } from '../../language/types.js';
import type { Binding, Vocabulary } from '../../language/vocabulary.js';
import type { FilterDefinition } from '../definition.js';
import type { MessageVocabulary } from '../vocabulary.js';

const RULE = record<FilterDefinition>('Rule', {
  name: field(TEXT, 'Its name.', (rule) => rule.name),
  id: field(TEXT, 'The id in its file.', (rule) => rule.id),
  severity: field(TEXT, 'Its severity.', (rule) => rule.severity),
});

/** A missing list is never taken for a slip: `$tranco_1m` is not `$tranco_10k` misspelt. */
export function ruleVocabulary(usual: MessageVocabulary): Vocabulary {
  return { ...usual, whyUnavailable: usual.whyAbsent };
}

/** Adds `rule`, the rule that matched. Without one, the actions can only be checked. */
export function actionVocabulary(usual: Vocabulary, rule?: FilterDefinition): Vocabulary {
  const { fields } = usual;
  // Volatile, or one rule's value would be shared with all the others.
  const binding: Binding = {
    type: RULE,
    volatile: true,
    evaluate: () => (rule ? RULE.lift(rule) : null),
  };
  return {
    ...usual,
    fields: {
      get: (name) => (name === 'rule' ? binding : fields.get(name)),
      keys: () => [...fields.keys(), 'rule'],
    },
  };
}
