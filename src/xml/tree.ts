/** Reads a small XML document whole. Entities are never expanded, and nothing is fetched. */
import { fail, messageOf, reasonOf } from "../errors.ts";

/** ISO records nest about 25 deep. */
export const MAX_DEPTH = 200;
const MAX_ELEMENTS = 500_000;

export type Element = {
  /** Without its prefix. */
  name: string;
  /** By their names as written. */
  attributes: Record<string, string | undefined>;
  children: Element[];
  text: string;
};

/**
 * `what` names the document in a message. With `onEntity`, a reference to an entity that XML does
 * not define itself is reported and stays as it is written. Without, it is an error.
 */
export async function parseXml(
  text: string,
  what: string,
  onEntity?: (reference: string) => void,
): Promise<Element> {
  const { SaxesParser } = await import("saxes");
  const parser = new SaxesParser();
  const document: Element = { name: "", attributes: {}, children: [], text: "" };
  const open = [document];
  let count = 0;
  const addText = (more: string): void => {
    open[open.length - 1].text += more;
  };
  parser.on("opentag", ({ name, attributes }) => {
    if (open.length > MAX_DEPTH) {
      fail("LIMIT_EXCEEDED", `${what} nests elements more than ${MAX_DEPTH} deep. Flatten it.`);
    }
    if (++count > MAX_ELEMENTS) {
      fail("LIMIT_EXCEEDED", `${what} has more than ${MAX_ELEMENTS} elements. Split it.`);
    }
    const element = { name: localName(name), attributes, children: [], text: "" };
    open[open.length - 1].children.push(element);
    open.push(element);
  });
  parser.on("closetag", () => open.pop());
  parser.on("text", addText);
  parser.on("cdata", addText);
  if (onEntity) parser.ENTITIES = keepingUnknown(parser.ENTITIES, onEntity);
  try {
    // Blanks before the declaration are a common slip.
    parser.write(text.trim()).close();
  } catch (error) {
    if (reasonOf(error)) throw error;
    fail("CORRUPT_DATA", `${what} is not well-formed XML: ${messageOf(error)}`);
  }
  return document.children[0];
}

function keepingUnknown(
  entities: Record<string, string>,
  onEntity: (reference: string) => void,
): Record<string, string> {
  return new Proxy(entities, {
    get(_, name: string): string | undefined {
      if (typeof entities[name] === "string") return entities[name];
      // After a bare ampersand, the "name" is all the markup up to the next semicolon.
      if (!/^[\p{L}_][\p{L}\d_.:-]*$/u.test(name)) return undefined;
      onEntity(`&${name};`);
      return `&${name};`;
    },
  });
}

export function localName(name: string): string {
  return name.slice(name.indexOf(":") + 1);
}

/** An attribute under any prefix or none, unless it is blank. */
export function attributeOf(element: Element | undefined, name: string): string | undefined {
  const attributes = element?.attributes ?? {};
  const key = Object.keys(attributes).find((key) => localName(key) === name);
  return key && attributes[key]?.trim() || undefined;
}

export function childrenOf(element: Element | undefined, ...names: string[]): Element[] {
  return element?.children.filter((child) => names.includes(child.name)) ?? [];
}

/** The first element down a path of names. */
export function childOf(element: Element | undefined, ...path: string[]): Element | undefined {
  return path.reduce((parent, name) => childrenOf(parent, name).at(0), element);
}

/** The text of that element, unless it is blank. */
export function textOf(element: Element | undefined, ...path: string[]): string | undefined {
  return childOf(element, ...path)?.text.trim() || undefined;
}

/** The element and all beneath it, in the document's order. */
export function descendantsOf(element: Element, found: Element[] = []): Element[] {
  found.push(element);
  for (const child of element.children) descendantsOf(child, found);
  return found;
}
