import type { FunctionDeclaration } from '../declaration.js';
import { collectionFunctions } from './collections.js';
import { elasticFunctions } from './elastic.js';
import { encodingFunctions } from './encodings.js';
import { networkFunctions } from './network.js';
import { regexFunctions } from './regex.js';
import { stringFunctions } from './strings.js';

/** Functions by the heading that they have in the reference. */
export type FunctionFamilies = Readonly<Record<string, readonly FunctionDeclaration[]>>;

/** The functions that need no message. */
export const coreFunctions: FunctionFamilies = {
  'Arrays and maps': collectionFunctions,
  Text: stringFunctions,
  'Regular expressions': regexFunctions,
  'Digests and base64': encodingFunctions,
  'IP addresses': networkFunctions,
  'From EQL': elasticFunctions,
};
