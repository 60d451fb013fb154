/** The quoted strings and comments of structured header fields (RFC 5322 section 3.2). */

export interface Enclosed {
  /** Without its delimiters, and with quoted pairs resolved. */
  readonly text: string;
  /** Just past the closing delimiter; the end of the field if there is none. */
  readonly end: number;
  readonly isClosed: boolean;
}

/** Reads the quoted string or comment that opens at `start`. Comments nest. */
export function readEnclosed(field: string, start: number): Enclosed {
  const closer = field[start] === '(' ? ')' : '"';
  let depth = 1;
  let position = start + 1;
  for (; position < field.length; position++) {
    const character = field[position];
    if (character === '\\') position++;
    else if (character === closer && --depth === 0) break;
    else if (character === '(' && closer === ')') depth++;
  }
  // A backslash before any other character is nearly always part of a Windows path or account.
  const text = field.slice(start + 1, position).replace(/\\([\\"()])/g, '$1');
  return { text, end: Math.min(position + 1, field.length), isClosed: depth === 0 };
}

export interface Clause {
  /** With each comment replaced by a blank. Quoted strings are as written. */
  readonly text: string;
  readonly comments: readonly string[];
}

/** Splits at each semicolon that is outside quotes and comments. */
export function splitClauses(field: string): Clause[] {
  let clause = { text: '', comments: [] as string[] };
  const clauses = [clause];
  const plain = /[^;("]+/y;
  for (let position = 0; position < field.length;) {
    const character = field[position];
    if (character === ';') {
      clauses.push((clause = { text: '', comments: [] }));
      position++;
    } else if (character === '(' || character === '"') {
      const { text, end } = readEnclosed(field, position);
      if (character === '(') clause.comments.push(text);
      clause.text += character === '(' ? ' ' : field.slice(position, end);
      position = end;
    } else {
      plain.lastIndex = position;
      clause.text += plain.exec(field)?.[0] ?? '';
      position = plain.lastIndex;
    }
  }
  return clauses;
}
