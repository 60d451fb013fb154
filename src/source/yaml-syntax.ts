/** Puts YAML's syntax errors in terms of what people meant to write. */
import type { Document, YAMLError } from 'yaml';
import type { Problem } from './diagnostic.js';

const QUOTE_THE_VALUE =
  'put the whole value in single quotes, or write "|" here and the value on the next line';

/** The first syntax error; the later ones are mostly its echoes. */
export function yamlSyntaxProblem(text: string, document: Document.Parsed): Problem | undefined {
  const error =
    document.errors[0] ?? document.warnings.find(({ code }) => code === 'TAG_RESOLVE_FAILED');
  if (!error) return undefined;
  const [start, end] = error.pos;
  const line = text.slice(text.lastIndexOf('\n', start - 1) + 1).split('\n', 1)[0] ?? '';
  return { severity: 'error', span: { start, end }, ...explain(error, line) };
}

function explain(error: YAMLError, line: string): Pick<Problem, 'message' | 'hint'> {
  if (error.code === 'TAB_AS_INDENT' || /^ *\t/.test(line)) {
    return { message: 'YAML does not allow a tab as indentation', hint: 'indent with spaces' };
  }
  if (error.code === 'MULTIPLE_DOCS') {
    return { message: 'the file holds several YAML documents', hint: 'remove the "---" line' };
  }
  const opening = /^[ -]*[\w.-]+: +("[^"]*" *[^\s#]|'[^']*' *[^\s#]|[!*@%`[{])/.exec(line)?.[1];
  if (opening !== undefined && !isUnclosedCollection(error)) {
    const what = /^["']/.test(opening) ? 'a quote' : `"${opening}"`;
    return {
      message: `YAML gives a meaning of its own to a value that starts with ${what}`,
      hint: QUOTE_THE_VALUE,
    };
  }
  if (error.code === 'BLOCK_AS_IMPLICIT_KEY' && /: .*:( |$)/.test(line)) {
    return { message: 'YAML takes the ": " inside this value for a key', hint: QUOTE_THE_VALUE };
  }
  if (error.code === 'BAD_DQ_ESCAPE') {
    return { message: `invalid YAML: ${error.message}`, hint: QUOTE_THE_VALUE };
  }
  return { message: `invalid YAML: ${error.message}` };
}

function isUnclosedCollection(error: YAMLError): boolean {
  return /flow (map|seq)/i.test(error.message) || error.code === 'DUPLICATE_KEY';
}
