/** Finds the members of a JSON object without parsing them. Whoever parses one checks it. */
import {
  CLOSE_ARRAY,
  CLOSE_OBJECT,
  COMMA,
  endOfString,
  OPEN_ARRAY,
  OPEN_OBJECT,
  QUOTE,
} from "./depth.ts";

const COLON = 0x3a;
const SPACE = 0x20;

/** No input has more members, nor longer names. */
const MAX_MEMBERS = 1000;
const MAX_NAME_BYTES = 256;

/** Of a name that comes twice it gives the last, as a parser does. Nothing for what is no object. */
export function membersOf(json: Uint8Array): Map<string, Uint8Array> | undefined {
  const members = new Map<string, Uint8Array>();
  let at = skipSpace(json, 0);
  if (json[at] !== OPEN_OBJECT) return undefined;
  for (let count = 0; count === 0 || json[at] === COMMA; count++) {
    const nameStart = skipSpace(json, at + 1);
    const nameEnd = endOfString(json, nameStart) + 1;
    const name = shortTextOf(json.subarray(nameStart, nameEnd));
    const colon = skipSpace(json, nameEnd);
    if (name === undefined || json[colon] !== COLON || count === MAX_MEMBERS) return undefined;
    at = endOfValue(json, colon + 1);
    members.set(name, json.subarray(colon + 1, at));
  }
  const isWhole = json[at] === CLOSE_OBJECT && skipSpace(json, at + 1) === json.length;
  return isWhole ? members : undefined;
}

/** Nothing unless it is a string, and as short as a name. */
export function shortTextOf(json?: Uint8Array): string | undefined {
  if (!json || json.length > MAX_NAME_BYTES) return undefined;
  try {
    const value = JSON.parse(new TextDecoder().decode(json.slice()));
    return typeof value === "string" ? value : undefined;
  } catch {
    return undefined;
  }
}

function skipSpace(json: Uint8Array, start: number): number {
  let at = start;
  while (json[at] <= SPACE) at++;
  return at;
}

/** The place of the comma or bracket that follows it. */
function endOfValue(json: Uint8Array, start: number): number {
  let depth = 0;
  for (let at = start; at < json.length; at++) {
    const byte = json[at];
    if (byte === QUOTE) at = endOfString(json, at);
    else if (byte === OPEN_ARRAY || byte === OPEN_OBJECT) depth++;
    else if (byte === COMMA && depth === 0) return at;
    else if ((byte === CLOSE_ARRAY || byte === CLOSE_OBJECT) && --depth < 0) return at;
  }
  return json.length;
}
