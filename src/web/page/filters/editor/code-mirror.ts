/** CodeMirror, set up for filters. Only this file imports it, and it is loaded when first needed. */
import { defaultKeymap, history, historyKeymap, indentWithTab } from '@codemirror/commands';
import { yaml } from '@codemirror/lang-yaml';
import { bracketMatching, HighlightStyle, syntaxHighlighting } from '@codemirror/language';
import { lintGutter, nextDiagnostic, setDiagnostics } from '@codemirror/lint';
import { EditorState } from '@codemirror/state';
import { EditorView, highlightSpecialChars, keymap, lineNumbers } from '@codemirror/view';
import { tags } from '@lezer/highlight';
import type { Diagnostic } from '../../api/types.js';

const highlighting = HighlightStyle.define([
  { tag: tags.propertyName, color: 'var(--code-key)' },
  { tag: tags.string, color: 'var(--code-text)' },
  { tag: tags.comment, color: 'var(--muted)', fontStyle: 'italic' },
  { tag: [tags.separator, tags.punctuation], color: 'var(--muted)' },
]);

const underline = (colour: string) => ({
  backgroundImage: 'none',
  textDecoration: `underline wavy ${colour}`,
  textDecorationSkipInk: 'none',
});

const theme = EditorView.theme({
  '&': { fontSize: 'var(--small)' },
  '&.cm-focused': { outline: 'none' },
  '.cm-scroller': { maxHeight: '65dvh', fontFamily: 'var(--mono)', lineHeight: '1.65' },
  '.cm-content': { minHeight: '16rem', padding: '0.75rem 0', caretColor: 'var(--ink)' },
  // A line that wraps goes on further in, so that it does not look like a key.
  '.cm-line': { padding: '0 0.75rem 0 calc(0.75rem + 10ch)', textIndent: '-10ch' },
  '.cm-gutters': { border: 'none', background: 'none', color: 'var(--muted)' },
  '.cm-gutter-lint': { width: '1.1em' },
  '.cm-lint-marker': {
    content: 'none',
    width: '0.55em',
    height: '0.55em',
    margin: '0.55em 0.15em',
    borderRadius: '50%',
  },
  '.cm-lint-marker-error': { background: 'var(--bad)' },
  '.cm-lint-marker-warning': { background: 'var(--held)' },
  '.cm-lintRange-error': underline('var(--bad)'),
  '.cm-lintRange-warning': underline('var(--held)'),
  '.cm-tooltip': {
    maxWidth: '30rem',
    border: '1px solid var(--strong-line)',
    background: 'var(--surface)',
  },
});

/** The page tries the draft on this key. */
const editingKeys = defaultKeymap.filter(({ key }) => key !== 'Mod-Enter');

export class FilterEditor {
  readonly #view: EditorView;

  constructor(host: HTMLElement, text: string, onChange: (text: string) => void) {
    // In a shadow root CodeMirror makes no <style> element, which our policy would refuse.
    const root = host.attachShadow({ mode: 'open' });
    this.#view = new EditorView({
      root,
      parent: root,
      doc: text,
      extensions: [
        // A file with CRLF keeps it.
        text.includes('\r\n') && !/(?<!\r)\n/.test(text)
          ? EditorState.lineSeparator.of('\r\n')
          : [],
        lintGutter(),
        lineNumbers(),
        history(),
        highlightSpecialChars({ addSpecialChars: /[\u202a-\u202e\u2066-\u2069]/ }),
        bracketMatching(),
        yaml(),
        syntaxHighlighting(highlighting),
        theme,
        keymap.of([
          ...editingKeys,
          ...historyKeymap,
          indentWithTab,
          { key: 'F8', run: nextDiagnostic },
        ]),
        EditorView.lineWrapping,
        EditorView.contentAttributes.of({ 'aria-label': 'The filter, in YAML' }),
        EditorView.updateListener.of(({ transactions, state }) => {
          const isTyped = transactions.some((one) => one.docChanged && !one.isUserEvent('load'));
          if (isTyped) onChange(state.sliceDoc());
        }),
      ],
    });
  }

  /** Undo brings the former text back. */
  load(text: string): void {
    const { state } = this.#view;
    if (text === state.sliceDoc()) return;
    this.#view.dispatch({
      changes: { from: 0, to: state.doc.length, insert: text },
      userEvent: 'load',
    });
  }

  /** The spans must be of the text as it now is. */
  mark(diagnostics: readonly Diagnostic[]): void {
    const marks = diagnostics.flatMap(({ span, severity, message, hint }) => {
      if (!span) return [];
      return {
        from: this.#positionOf(span.start),
        to: this.#positionOf(span.end),
        severity: severity === 'error' ? severity : ('warning' as const),
        message: hint ? `${message} (${hint})` : message,
      };
    });
    this.#view.dispatch(setDiagnostics(this.#view.state, marks));
  }

  goTo(offset: number): void {
    this.#view.dispatch({ selection: { anchor: this.#positionOf(offset) }, scrollIntoView: true });
    this.#view.focus();
  }

  destroy(): void {
    this.#view.destroy();
  }

  #positionOf(offset: number): number {
    return Math.min(offset, this.#view.state.doc.length);
  }
}
