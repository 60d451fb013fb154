/** Tags are paths such as `ops->alerts`. Case is kept for showing and ignored for comparing. */
import { singleLine } from '../message/header-encoding.js';

export const TAG_SEPARATOR = '->';
const LONGEST_TAG = 250;

/** Empty if nothing is left of it. */
export function normalizeTag(written: string): string {
  return singleLine(written.slice(0, LONGEST_TAG).toWellFormed())
    .split(TAG_SEPARATOR)
    .map((level) => level.trim())
    .filter((level) => level !== '')
    .join(TAG_SEPARATOR);
}

export const tagKey = (tag: string): string => tag.toLowerCase();
