import type { FunctionDeclaration } from '../declaration.js';

/** A function and its twin that ignores case, named as MQL does: `strings.like`, `strings.ilike`. */
export function inBothCases(
  declare: (ignoreCase: boolean) => FunctionDeclaration,
): FunctionDeclaration[] {
  const twin = declare(true);
  const rename = (name: string) => name.replace(/[^.]+$/, 'i$&');
  const [expression, value] = twin.example;
  return [
    declare(false),
    {
      ...twin,
      name: rename(twin.name),
      aliases: twin.aliases?.map(rename),
      summary: `As \`${twin.name}\`, ignoring case.`,
      example: [expression.replace(twin.name, rename), value],
    },
  ];
}
