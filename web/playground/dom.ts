// Builds elements. Strings become text nodes, so nothing from a contract is ever parsed as HTML.

type Child = Node | string | false | undefined;
type Tags = HTMLElementTagNameMap;

export function element<K extends keyof Tags>(
  tag: K,
  properties: Partial<Omit<Tags[K], "innerHTML" | "outerHTML">>,
  ...children: Child[]
): Tags[K] {
  const made = Object.assign(document.createElement(tag), properties);
  made.append(...children.filter((child) => child !== false && child !== undefined));
  return made;
}

export function box(className: string, ...children: Child[]): HTMLDivElement {
  return element("div", { className }, ...children);
}

export function hint(text: string): HTMLElement {
  return prose(text, "hint");
}

/** What stands between backticks is set as code. */
export function prose(text: string, className = ""): HTMLElement {
  return element("p", { className }, ...text.split(/`([^`]+)`/).map((part, index) => (index % 2 ? element("code", {}, part) : part)));
}

export function button(label: string, onclick: () => void, className = ""): HTMLButtonElement {
  return element("button", { onclick, className }, label);
}

/** Each option is its value and its label. */
export function menu(ariaLabel: string, options: [string, string][]): HTMLSelectElement {
  return element("select", { ariaLabel }, ...options.map(([value, label]) => new Option(label, value)));
}

export function shape(tag: string, attributes: Record<string, string | number>, text = ""): SVGElement {
  const made = document.createElementNS("http://www.w3.org/2000/svg", tag);
  for (const [name, value] of Object.entries(attributes)) made.setAttribute(name, String(value));
  made.textContent = text;
  return made;
}

export function byId<T extends HTMLElement>(id: string, kind: new () => T): T {
  const found = document.getElementById(id);
  if (!(found instanceof kind)) throw new Error(`the page has no ${kind.name} #${id}`);
  return found;
}

export function download(name: string, text: string): void {
  const href = URL.createObjectURL(new Blob([text], { type: "application/octet-stream" }));
  element("a", { href, download: name }).click();
  setTimeout(() => URL.revokeObjectURL(href), 60_000);
}
