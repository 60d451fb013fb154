/** What an administrator sets on a message, and how it overrides the filters. */
import { tagKey } from '../filters/tags.js';
import type { ByHand, StoredMessage } from './stored-message.js';

type Ranked = Pick<StoredMessage, 'tags' | 'priority'>;

export interface HandChange {
  readonly tag?: readonly string[];
  readonly untag?: readonly string[];
  /** Null leaves the priority to the filters again. */
  readonly priority?: number | null;
}

const has = (tags: readonly string[], tag: string) =>
  tags.some((other) => tagKey(other) === tagKey(tag));

const without = (tags: readonly string[], unwanted: readonly string[]) =>
  tags.filter((tag) => !has(unwanted, tag));

const union = (tags: readonly string[], added: readonly string[]) =>
  added.reduce((all, tag) => (has(all, tag) ? all : [...all, tag]), tags);

export function withByHand<Decided extends Ranked>(decided: Decided, byHand: ByHand): Decided {
  const { tagged = [], untagged = [], priority = decided.priority } = byHand;
  return { ...decided, tags: union(without(decided.tags, untagged), tagged), priority };
}

/** Removing a tag that the message does not have is not remembered: filters may still give it. */
export function byHandAfter(
  { byHand, tags }: StoredMessage,
  { tag = [], untag = [], priority = byHand.priority }: HandChange,
): ByHand {
  const removed = untag.filter((one) => has(tags, one));
  const tagged = union(without(byHand.tagged ?? [], removed), tag);
  const untagged = union(without(byHand.untagged ?? [], tag), removed);
  return {
    ...(tagged.length > 0 && { tagged }),
    ...(untagged.length > 0 && { untagged }),
    ...(typeof priority === 'number' && { priority }),
  };
}
