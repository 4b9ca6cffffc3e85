/** From what the user typed to what a write takes. The server checks the rest. */
import type { Property } from "../../rpc/client/mod.ts";
import { fail } from "../../src/errors.ts";

const DECIMAL = /^[+-]?(\d+(\.\d*)?|\.\d+)(e[+-]?\d+)?$/i;

/** An empty field is null, but for text that cannot be null. */
export function valueOf({ name, type, nullable }: Property, typed: string): unknown {
  if (type === "string") return typed === "" && nullable ? null : typed;
  const text = typed.trim();
  if (text === "") return null;
  switch (type) {
    case "integer":
      if (!/^[+-]?\d+$/.test(text)) fail("ILLEGAL_ARGUMENT", `${name} takes a whole number.`);
      return Number.isSafeInteger(Number(text)) ? Number(text) : String(BigInt(text));
    case "number":
      if (/^-?Infinity$/.test(text)) return text;
      if (DECIMAL.test(text) && Number.isFinite(Number(text))) return Number(text);
      return fail("ILLEGAL_ARGUMENT", `${name} takes a number, such as 12.5.`);
    case "boolean":
      return text === "true";
    case "json":
      return parsed(name, text);
    default:
      return text;
  }
}

export function parsed<T>(name: string, text: string): T {
  try {
    return JSON.parse(text);
  } catch (error) {
    return fail("ILLEGAL_ARGUMENT", `${name} is not valid JSON.`, error);
  }
}
