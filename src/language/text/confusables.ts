import { unhomoglyph } from '../../system/libraries.js';

const ASCII = /^[\x20-\x7e]+$/;

/** ASCII stays as it is, where Unicode's own skeleton (UTS 39) would turn "m" into "rn". */
export function replaceConfusables(text: string): string {
  return text.replace(/[^\x00-\x7f]/gu, (character) => {
    const compatible = character.normalize('NFKC');
    if (ASCII.test(compatible)) return compatible;
    const skeleton = unhomoglyph()(character);
    if (skeleton === 'rn') return 'm';
    if (skeleton === 'l' && /\p{Lu}/u.test(character)) return 'I';
    return ASCII.test(skeleton) ? skeleton : character;
  });
}
