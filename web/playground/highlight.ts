// Colours for Lustre, and for the generated code, by a table of patterns.

import { StreamLanguage } from "@codemirror/language";
import { classHighlighter, highlightCode } from "@lezer/highlight";

interface Syntax {
  /** The text that opens a comment, and the text that closes it. */
  comments: [string, string][];
  /** Tried first, in order. */
  patterns: [RegExp, string][];
  keywords: string;
  types: string;
}

function language({ comments, patterns, keywords, types }: Syntax): StreamLanguage<{ closer: string }> {
  const words = new Map<string, string>();
  for (const [list, token] of [[keywords, "keyword"], [types, "typeName"], ["true false", "bool"]] as const) {
    for (const word of list.split(/\s+/)) words.set(word, token);
  }
  return StreamLanguage.define({
    startState: () => ({ closer: "" }),
    token(stream, state) {
      if (!state.closer) {
        const token = patterns.find(([pattern]) => stream.match(pattern))?.[1];
        if (token) return token;
        if (stream.match(/^"(\\.|[^"\\])*"/)) return "string";
        if (stream.match(/^\d+(\.(?!\.)\d*)?(e[+-]?\d+)?/i)) return "number";
        if (stream.match(/^[\w~]+/)) return words.get(stream.current()) ?? null;
        state.closer = comments.find(([opener]) => stream.match(opener))?.[1] ?? "";
      }
      if (!state.closer) {
        stream.next();
        return null;
      }
      if (stream.skipTo(state.closer)) {
        stream.match(state.closer);
        state.closer = "";
      } else {
        stream.skipToEnd();
      }
      return "comment";
    },
    languageData: { commentTokens: { line: "--" } },
  });
}

export const lustre = language({
  comments: [["(*", "*)"], ["/*", "*/"]],
  patterns: [[/^(--[%@]\w+|[(/]\*@contract|\*[)/])/, "meta"], [/^--.*/, "comment"]],
  keywords: `and assert assume con condact const contract div else ensure enum floor function guarantee if
    import imported include let mod mode noc node not of or pre require returns struct subrange tel then type var xor`,
  types: "bool int real",
});

const cOrRust = language({
  comments: [["/*", "*/"]],
  patterns: [[/^\/\/.*/, "comment"], [/^#\w+/, "meta"], [/^'(\\.|[^'\\])'/, "string"]],
  keywords: `as break case const continue default else enum extern fn for if impl inline let match mut pub return
    self sizeof static struct switch typedef use while`,
  types: "bool char double f64 i64 i128 int int64_t size_t u64 uint64_t unsigned void",
});

const smtlib = language({
  comments: [],
  patterns: [[/^;.*/, "comment"], [/^(check-sat|(declare|define|set)-\w+)/, "keyword"]],
  keywords: "and assert echo ite let not or pop push",
  types: "Bool Int Real",
});

/** Past this many characters, colours would cost more time than they are worth. */
const MOST_COLOURED = 200_000;

export function coloured(name: string, text: string): DocumentFragment {
  const syntax = name.endsWith(".lus") ? lustre : name.endsWith(".smt2") ? smtlib : cOrRust;
  const [head, fragment] = [text.slice(0, MOST_COLOURED), new DocumentFragment()];
  const put = (textContent: string, className: string) =>
    fragment.append(className ? Object.assign(document.createElement("span"), { textContent, className }) : textContent);
  highlightCode(head, syntax.parser.parse(head), classHighlighter, put, () => fragment.append("\n"));
  fragment.append(text.slice(MOST_COLOURED));
  return fragment;
}
