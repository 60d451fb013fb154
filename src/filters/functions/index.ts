import { coreFunctions, type FunctionFamilies } from '../../language/functions/index.js';
import { modelFunctions } from '../model/index.js';
import { clockFunctions } from './clock.js';
import { manitouFunctions } from './manitou.js';

/** Every function that a filter can call. */
export const functionFamilies: FunctionFamilies = {
  'The message': manitouFunctions,
  Time: clockFunctions,
  ...coreFunctions,
  ...modelFunctions,
};
