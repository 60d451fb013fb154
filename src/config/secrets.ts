import { readFileSync } from 'node:fs';
import { decodeSource } from '../source/decode.js';

/** A secret given in place, or in a file that holds one on each line. Throws if the file has none. */
export function readSecrets(
  inPlace: string | readonly string[] | undefined,
  file: string | undefined,
): readonly string[] {
  if (file === undefined) return [inPlace ?? []].flat();
  const secrets = textOf(file).match(/\S(.*\S)?/g);
  if (!secrets) throw new Error(`${file} holds no secret`);
  return secrets;
}

function textOf(file: string): string {
  const bytes = readFileSync(file);
  try {
    return decodeSource(file, bytes).text;
  } catch {
    // That error quotes the line, which is the secret.
    throw new Error(`${file} is not UTF-8 text`);
  }
}
