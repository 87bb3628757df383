// The contract's text, with errors underlined and conflicting requirements marked.

import { defaultKeymap, history, historyKeymap, isolateHistory, undo } from "@codemirror/commands";
import { bracketMatching, syntaxHighlighting } from "@codemirror/language";
import { lintGutter, setDiagnostics } from "@codemirror/lint";
import { type ChangeSet, StateEffect, StateField } from "@codemirror/state";
import { Decoration, type DecorationSet, EditorView, keymap, lineNumbers } from "@codemirror/view";
import { classHighlighter } from "@lezer/highlight";
import type { Diagnostic, Mend, Place } from "../package/index.js";
import { lustre } from "./highlight.js";

/** Lines as edits would leave them. Every second piece is new. */
export interface Changed {
  line: number;
  pieces: string[];
}

const setMarks = StateEffect.define<DecorationSet>();
const conflicting = Decoration.line({ class: "conflicting" });
const marks = StateField.define<DecorationSet>({
  create: () => Decoration.none,
  update: (old, change) => change.effects.find((effect) => effect.is(setMarks))?.value ?? old.map(change.changes),
  provide: (field) => EditorView.decorations.from(field),
});

export class Editor {
  readonly #view: EditorView;

  constructor(parent: HTMLElement, doc: string, edited: () => void, submitted: () => void) {
    const submit = { key: "Mod-Enter", run: () => (submitted(), true) };
    const extensions = [
      lineNumbers(),
      lintGutter(),
      history(),
      bracketMatching(),
      lustre,
      syntaxHighlighting(classHighlighter),
      marks,
      keymap.of([submit, ...defaultKeymap, ...historyKeymap]),
      EditorView.lineWrapping,
      EditorView.contentAttributes.of({ "aria-label": "Contract" }),
      EditorView.updateListener.of((update) => update.docChanged && edited()),
    ];
    this.#view = new EditorView({ parent, doc, extensions });
  }

  get text(): string {
    return this.#view.state.doc.toString();
  }

  /** An edit like any other, so that undo brings the old text back. */
  replace(insert: string): void {
    this.#view.dispatch({
      changes: { from: 0, to: this.#view.state.doc.length, insert },
      selection: { anchor: 0 },
      annotations: isolateHistory.of("full"),
      scrollIntoView: true,
    });
  }

  /** Makes the edits as one step of the history, if the text is still the one that they were `foundFor`. */
  apply(foundFor: string, edits: Mend["edits"]): boolean {
    if (this.text !== foundFor) return false;
    const changes = this.#changes(edits);
    let selection = { anchor: 0, head: 0 };
    changes.iterChangedRanges((_from, _to, anchor, head) => (selection = { anchor, head }));
    const effects = EditorView.scrollIntoView(selection.anchor, { y: "center" });
    this.#view.dispatch({ changes, selection, effects, annotations: isolateHistory.of("full") });
    this.#view.focus();
    return true;
  }

  undo(): void {
    undo(this.#view);
  }

  preview(edits: Mend["edits"]): Changed[] {
    const changes = this.#changes(edits);
    const doc = changes.apply(this.#view.state.doc);
    const blocks: number[][] = [];
    changes.iterChangedRanges((_from, _to, from, to) => {
      const [start, last] = [doc.lineAt(from).from, blocks.at(-1)];
      if (last && start < last.at(-1)!) last.push(from, to);
      else blocks.push([start, from, to]);
    });
    return blocks.map((cuts) => {
      // An added line ends before the old one that follows it.
      const { from, to } = doc.lineAt(cuts.at(-1)!);
      const end = doc.sliceString(from, cuts.at(-1)).trim() ? to : cuts.at(-1)!;
      const pieces = cuts.map((cut, index) => doc.sliceString(cut, cuts[index + 1] ?? end));
      pieces[0] = pieces[0]!.trimStart();
      if (!pieces[0]) pieces[1] = pieces[1]!.trimStart();
      if (!pieces.at(-1)) pieces[pieces.length - 2] = pieces.at(-2)!.trimEnd();
      return { line: doc.lineAt(cuts[0]!).number, pieces };
    });
  }

  underline(diagnostics: Diagnostic[]): void {
    const placed = diagnostics.flatMap(({ severity, message, place, notes }) => {
      if (!place) return [];
      const level = severity === "note" ? ("info" as const) : severity;
      return [{ ...this.#range(place), severity: level, message: [message, ...notes].join("\n") }];
    });
    this.#view.dispatch(setDiagnostics(this.#view.state, placed));
  }

  mark(places: Place[]): void {
    const { doc } = this.#view.state;
    const lines = new Set<number>();
    for (const { line, end_line } of places) {
      for (let n = line; n <= Math.min(end_line, doc.lines); n++) lines.add(n);
    }
    const ranges = [...lines].map((n) => conflicting.range(doc.line(n).from));
    this.#view.dispatch({ effects: setMarks.of(Decoration.set(ranges, true)) });
  }

  reveal(place: Place): void {
    const { from, to } = this.#range(place);
    this.#view.dispatch({ selection: { anchor: from, head: to }, effects: EditorView.scrollIntoView(from, { y: "center" }) });
    this.#view.focus();
  }

  #changes(edits: Mend["edits"]): ChangeSet {
    return this.#view.state.changes(edits.map(({ place, text }) => ({ ...this.#range(place), insert: text })));
  }

  #range(place: Place): { from: number; to: number } {
    return { from: this.#offset(place.line, place.column), to: this.#offset(place.end_line, place.end_column) };
  }

  /** Columns count characters, and the editor counts UTF-16 units. */
  #offset(line: number, column: number): number {
    const { doc } = this.#view.state;
    const { from, text } = doc.line(Math.min(line, doc.lines));
    // Lusyn drops a byte-order mark before it counts.
    const dropped = line === 1 ? text.search(/[^\uFEFF]|$/) : 0;
    return from + [...text].slice(0, dropped + column - 1).join("").length;
  }
}
