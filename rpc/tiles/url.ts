/** What the URL of a tile or a TileJSON asks for. */
import { validate } from "../../src/calls/validate.ts";
import { fail, messageOf } from "../../src/errors.ts";
import { percentDecoded } from "../../src/text/percent.ts";
import {
  MAX_ZOOM,
  type TileAddress,
  type TileFormat,
  tileFormat,
  tileOptions,
  type TileRequest,
} from "../../src/tiles/request.ts";
import { checkJsonDepth } from "../../src/wire/depth.ts";

export const PATH = "/tiles";

const TILEJSON_PATH = /^\/([^/]+)\.json$/;
const TILE_PATH = /^\/([^/]+)\/([^/]+)\/([^/]+)\/([^/.]+)\.(\w+)$/;
const OTHER_SUFFIXES = new Map([["jpeg", "jpg"], ["pbf", "mvt"]]);
/** The gate has read the key. The rest are what clients add to get past a cache. */
const IGNORED = ["key", "_", "t", "v"];

/** From all the values that a parameter is given. */
const READERS = new Map<string, (texts: string[], name: string) => unknown>(Object.entries({
  bands: (texts: string[]) => listOf(texts).map(numberOf),
  rescale: (texts: string[]) => pairsOf(listOf(texts).map(numberOf)),
  colormap: onlyOf,
  resampling: onlyOf,
  size: (texts: string[], name: string) => numberOf(onlyOf(texts, name)),
  slice: sliceOf,
  filter: (texts: string[], name: string) => jsonOrText(onlyOf(texts, name), name),
  select: (texts: string[]) => listOf(texts).filter((name) => name !== ""),
}));

export type Asked = Omit<TileRequest, "known"> & { collection: string };

export function askedBy({ pathname, searchParams }: URL): Asked {
  const path = pathname.slice(PATH.length);
  const query = new URLSearchParams(searchParams);
  const described = TILEJSON_PATH.exec(path);
  if (described) {
    const formats = query.getAll("format");
    query.delete("format");
    const format = formats.length > 0 ? formatOf(onlyOf(formats, "format")) : undefined;
    return { collection: decoded(described[1]), format, options: optionsOf(query) };
  }
  const forms = `${PATH}/COLLECTION.json or ${PATH}/COLLECTION/Z/X/Y.png`;
  const [, collection, z, x, y, suffix] = TILE_PATH.exec(path) ??
    fail("NOT_FOUND", `Ask for ${forms}, where COLLECTION is a path with ":" for "/".`);
  return {
    collection: decoded(collection),
    address: addressOf([z, x, y]),
    format: formatOf(suffix),
    options: optionsOf(query),
  };
}

/** The URL of the tiles that a TileJSON describes, less the server's address. */
export function templateOf({ pathname, searchParams }: URL, format: TileFormat): string {
  const query = new URLSearchParams(searchParams);
  query.delete("format");
  const path = `${pathname.slice(0, -".json".length)}/{z}/{x}/{y}.${format}`;
  return query.size > 0 ? `${path}?${query}` : path;
}

function decoded(collection: string): string {
  return percentDecoded(collection) ??
    fail("ILLEGAL_NAME", "The collection is not percent-encoded UTF-8. Write a % as %25.");
}

function addressOf(texts: string[]): TileAddress {
  const [z, x, y] = texts.map((text) => /^\d+$/.test(text) ? Number(text) : NaN);
  const problem = `There is no tile ${texts.join("/")}`;
  if (!(z <= MAX_ZOOM)) fail("ILLEGAL_ARGUMENT", `${problem}: zooms are 0 to ${MAX_ZOOM}.`);
  if (x < 2 ** z && y < 2 ** z) return { z, x, y };
  return fail("ILLEGAL_ARGUMENT", `${problem}: at zoom ${z}, x and y are 0 to ${2 ** z - 1}.`);
}

function formatOf(suffix: string): TileFormat {
  return validate(tileFormat, OTHER_SUFFIXES.get(suffix) ?? suffix, `The format ${suffix}`);
}

function optionsOf(query: URLSearchParams): Asked["options"] {
  const names = [...new Set(query.keys())].filter((name) => !IGNORED.includes(name));
  const entries = names.map((name) => {
    const read = READERS.get(name);
    if (read) return [name, read(query.getAll(name), name)];
    const known = [...READERS.keys()].join(", ");
    return fail("ILLEGAL_ARGUMENT", `Tiles have no parameter "${name}". They take ${known}.`);
  });
  return validate(tileOptions, Object.fromEntries(entries), "The query");
}

function onlyOf(texts: string[], name: string): string {
  return texts.length === 1 ? texts[0] : fail("ILLEGAL_ARGUMENT", `Give ${name} only once.`);
}

function listOf(texts: string[]): string[] {
  return texts.flatMap((text) => text.split(","));
}

/** Text that is no number stays text. */
function numberOf(text: string): number | string {
  return text.trim() !== "" && Number.isFinite(Number(text)) ? Number(text) : text;
}

function pairsOf<T>(items: T[]): T[][] {
  return items.flatMap((_, at) => at % 2 === 0 ? [items.slice(at, at + 2)] : []);
}

/** JSON as in `read`, or positions that are all named, as in `time:2020-01-01`, or all in order. */
function sliceOf(texts: string[], name: string): unknown {
  if (/^[[{]/.test(texts[0])) return jsonOrText(onlyOf(texts, name), name);
  const positions = listOf(texts);
  // A time has colons too, but begins with a digit or a sign.
  const named = positions.map((text) => /^([^\d+-][^:]*):(.*)$/.exec(text))
    .filter((match) => match !== null);
  if (named.length === 0) return positions.map(numberOf);
  if (named.length < positions.length) {
    fail("ILLEGAL_ARGUMENT", "In slice, name every dimension or none, as in time:0,depth:2.");
  }
  return Object.fromEntries(named.map(([, dimension, text]) => [dimension, numberOf(text)]));
}

function jsonOrText(text: string, name: string): unknown {
  if (!/^\s*[[{]/.test(text)) return text;
  checkJsonDepth(new TextEncoder().encode(text));
  try {
    return JSON.parse(text);
  } catch (error) {
    return fail("ILLEGAL_ARGUMENT", `${name} is not valid JSON: ${messageOf(error)}`);
  }
}
