import { readFileSync } from 'node:fs';

/** A secret given in place, or in a file that holds one on each line. Throws if the file has none. */
export function readSecrets(
  inPlace: string | readonly string[] | undefined,
  file: string | undefined,
): readonly string[] {
  if (file === undefined) return [inPlace ?? []].flat();
  const secrets = readFileSync(file, 'utf8').match(/\S(.*\S)?/g);
  if (!secrets) throw new Error(`${file} holds no secret`);
  return secrets;
}
