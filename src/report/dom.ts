// Markup is only ever built as nodes, so users' text cannot become tags.
import { parseHTML } from "linkedom/worker";

export type Child = Node | string | null | undefined | false;

let standIn: Document | undefined;

export function getDocument(): Document {
  return globalThis.document ?? (standIn ??= parseHTML("<html><body></body></html>").document as unknown as Document);
}

/** An attribute that is false or undefined is left out. */
export function element<Tag extends keyof HTMLElementTagNameMap>(
  tag: Tag,
  attributes: Record<string, string | number | boolean | undefined> = {},
  ...children: Child[]
): HTMLElementTagNameMap[Tag] {
  const node = getDocument().createElement(tag);
  for (const [name, value] of Object.entries(attributes))
    if (value !== false && value !== undefined) node.setAttribute(name, value === true ? "" : String(value));
  for (const child of children) if (child) node.append(child);
  return node;
}

const TEXT_NODE = 3;
const VOID_TAGS = ["meta", "input", "br"];

function escape(text: string): string {
  // XML has no way to write most control characters.
  return text.replace(/[&<>"]/g, (mark) => `&#${mark.charCodeAt(0)};`).replace(/[^\t\n\r\P{Cc}]/gu, "\ufffd");
}

/** Markup that is valid both as HTML and, for an SVG, as XML. */
export function serialise(node: Node): string {
  if (node.nodeType === TEXT_NODE) return escape(node.textContent ?? "");
  const { localName: tag, attributes, childNodes } = node as Element;
  const written = [...attributes]
    .filter(({ name }) => name !== "xmlns")
    .map(({ name, value }) => ` ${name}="${escape(String(value))}"`)
    .sort()
    .join("");
  const open = `<${tag}${tag === "svg" ? ' xmlns="http://www.w3.org/2000/svg"' : ""}${written}>`;
  // Only our own style sheets and Plot's reach a style element, which takes no escapes.
  const content = tag === "style" ? node.textContent : [...childNodes].map(serialise).join("");
  return VOID_TAGS.includes(tag) ? open : `${open}${content}</${tag}>`;
}
