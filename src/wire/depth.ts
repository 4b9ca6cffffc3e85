/** How deeply an input may nest. Schemas, clones and printers all recurse. */
import { fail } from "../errors.ts";

/** Above the deepest filter with the deepest geometry in it. */
const MAX_DEPTH = 500;

const BACKSLASH = 0x5c;
export const [QUOTE, COMMA] = [0x22, 0x2c];
export const [OPEN_ARRAY, CLOSE_ARRAY, OPEN_OBJECT, CLOSE_OBJECT] = [0x5b, 0x5d, 0x7b, 0x7d];

export function checkValueDepth(value: unknown, depth = 1): void {
  if (typeof value !== "object" || value === null) return;
  if (depth > MAX_DEPTH) failAsTooDeep();
  for (const member of Object.values(value)) checkValueDepth(member, depth + 1);
}

/**
 * For JSON that is yet to be parsed: each of its brackets would become an array. It gives the least
 * number of values that it holds, which is within a half of the true one.
 */
export function checkJsonDepth(json: Uint8Array): number {
  let [depth, containers, commas] = [0, 0, 0];
  for (let at = 0; at < json.length; at++) {
    const byte = json[at];
    if (byte === QUOTE) at = endOfString(json, at);
    else if (byte === COMMA) commas++;
    else if (byte === CLOSE_ARRAY || byte === CLOSE_OBJECT) depth--;
    else if (byte === OPEN_ARRAY || byte === OPEN_OBJECT) {
      containers++;
      if (++depth > MAX_DEPTH) failAsTooDeep();
    }
  }
  return Math.max(containers, commas);
}

/** The place of its closing quote. */
export function endOfString(json: Uint8Array, start: number): number {
  let at = start + 1;
  while (at < json.length && json[at] !== QUOTE) at += json[at] === BACKSLASH ? 2 : 1;
  return at;
}

function failAsTooDeep(): never {
  return fail("LIMIT_EXCEEDED", `An input may be nested ${MAX_DEPTH} deep. Flatten it.`);
}
