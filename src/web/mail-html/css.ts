/** Takes out of CSS all that can load something. The frame's policy would stop it too. */

/** Any other function is renamed, so that one which browsers gain later loads nothing either. */
const HARMLESS_FUNCTION =
  /^(rgba?|hsla?|hwb|(ok)?(lab|lch)|color(-mix)?|calc|min|max|clamp|var|rect|inset|repeat|minmax|(repeating-)?(linear|radial|conic)-gradient|(translate|scale|rotate|skew)[xy]?|matrix|not|is|where|has|and|or|media|nth-[\w-]+)$/i;
const HARMLESS_RULE = /^(media|supports)$/i;
const ESCAPE = /\\(?:([\da-f]{1,6})\s?)?/gi;
const COMMENT = /\/\*[^]*?(?:\*\/|$)|<!--|-->/g;
const ACTIVE = /(?<![\w-])url\(([^)]*)\)?|(?<![\w-])([\w-]+)\(|@([\w-]+)\(?/gi;

/** CSS Syntax section 4.3.7. No backslash is left, so nothing can hide behind one. */
const unescaped = (css: string) =>
  css.replace(ESCAPE, (_escape, hex?: string) => {
    const code = parseInt(hex ?? '0', 16);
    return code < 0x20 || code === 0x5c || code > 0x10ffff ? '' : String.fromCodePoint(code);
  });

/** `embed` gives the data: URL for an address, if it has one. */
export function inertCss(css: string, embed: (address: string) => string | undefined): string {
  return unescaped(css)
    .replace(COMMENT, ' ')
    .replace(ACTIVE, (whole, address?: string, name?: string, rule?: string) => {
      if (rule !== undefined) return HARMLESS_RULE.test(rule) ? whole : '@blocked ';
      if (name !== undefined) return HARMLESS_FUNCTION.test(name) ? whole : 'blocked(';
      const data = embed((address ?? '').trim().replace(/^["']|["']$/g, ''));
      return data === undefined ? 'none' : `url(${data})`;
    })
    .replaceAll('<', '\\3c ');
}
