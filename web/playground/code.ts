// The generated files, to read, copy or download.

import type { Code, Reals } from "../package/index.js";
import { box, button, download, element, hint, menu } from "./dom.js";
import { card } from "./explanation.js";
import { coloured } from "./highlight.js";
import type { Solver } from "./solver.js";

export function code(solver: Solver): HTMLElement {
  const reals = menu("Reals", [["double", "reals as doubles"], ["exact", "exact reals"]]);
  const [tabs, source, facts] = [box("bar tabs"), element("pre", { tabIndex: 0 }), hint("Writing the code…")];
  // The second file is the C source.
  let [files, shown]: [Code["files"], number] = [[], 1];

  const show = (index: number) => {
    const file = files[(shown = index)];
    source.replaceChildren(file ? coloured(file.name, file.text) : "");
    [...tabs.children].forEach((tab, place) => (tab.ariaPressed = String(place === index)));
  };
  const generate = async () => {
    const made = await solver.ask("emit", reals.value as Reals);
    files = "refusal" in made ? [] : made.files;
    facts.textContent = "refusal" in made ? `There is no code: ${made.refusal}.` : arithmetic(made);
    tabs.replaceChildren(...files.map(({ name }, index) => button(name, () => show(index))));
    show(shown);
  };
  const copy = button("Copy", () => {
    // Where the clipboard is out of reach, the text is selected for the user to copy.
    const select = () => getSelection()?.selectAllChildren(source);
    void (navigator.clipboard?.writeText(files[shown]?.text ?? "").catch(select) ?? select());
  });
  const save = button("Download", () => files.slice(shown, shown + 1).forEach(({ name, text }) => download(name, text)));

  reals.onchange = generate;
  void generate();
  return card("Code", tabs, source, box("bar", copy, save, reals), facts);
}

function arithmetic({ overflow, rounding }: Code): string {
  const first = overflow.length ? `Overflow can occur in: ${overflow.join(", ")}.` : "Overflow is impossible.";
  return rounding.length ? `${first} Rounding can affect: ${rounding.join(", ")}.` : first;
}
