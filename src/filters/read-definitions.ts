/** A filter file's bytes to the filters in it. */
import { join } from 'node:path';
import { decodeSource } from '../source/decode.js';
import { SourceError } from '../source/diagnostic.js';
import { YamlSource } from '../source/yaml-source.js';
import type { FileEntry } from './definition.js';
import type { FilterFile } from './filter-files.js';
import { readFilterFormat } from './filter-format.js';
import { isSublimeFile, readSublimeFormat } from './sublime/rule-format.js';

/** `directory` only names the file in diagnostics. */
export function readDefinitions({ path, bytes }: FilterFile, directory: string): FileEntry[] {
  try {
    const yaml = new YamlSource(decodeSource(join(directory, path), bytes));
    return isSublimeFile(yaml.data) ? readSublimeFormat(path, yaml) : readFilterFormat(path, yaml);
  } catch (error) {
    if (!(error instanceof SourceError)) throw error;
    return [{ name: undefined, file: path, errors: error.diagnostics }];
  }
}
