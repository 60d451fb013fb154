/** Whether a reader sees an element, as far as its own attributes tell. Style sheets are not read. */
import type { HtmlNode } from './node.js';

/** `tiny` text can be made large again inside; nothing inside what is `hidden` shows. */
export type Visibility = 'shown' | 'tiny' | 'hidden';

const ZERO = String.raw`(?:0+(?:\.0*)?|\.0+)(?:[a-z]{2,3}|%)?`;
const declares = (declaration: string) => new RegExp(`(?:^|;)(?:${declaration})(?:!|;|$)`);

const HIDES = declares(`display:none|visibility:(?:hidden|collapse)|opacity:${ZERO}`);
const HAS_NO_ROOM = declares(`(?:max-)?(?:height|width):${ZERO}`);
const CLIPS = declares('overflow:hidden');
const SETS_SIZE = /(?:^|;)font(?:-size)?:/;
const SHRINKS = declares(`font-size:(?:${ZERO}|(?:1|0?\\.\\d+)p[xt])`);

export function visibilityOf({ attributeValues }: HtmlNode, around: Visibility): Visibility {
  if (around === 'hidden' || attributeValues.hidden !== undefined) return 'hidden';
  const style = attributeValues.style?.toLowerCase().replace(/\s+/g, '');
  if (style === undefined) return around;
  if (HIDES.test(style) || (CLIPS.test(style) && HAS_NO_ROOM.test(style))) return 'hidden';
  if (!SETS_SIZE.test(style)) return around;
  return SHRINKS.test(style) ? 'tiny' : 'shown';
}
