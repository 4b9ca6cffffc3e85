/** The query parameters of the API, as its OpenAPI document states them. */
import { fail } from "../errors.ts";

export const DEFAULT_LIMIT = 10;
export const MAX_LIMIT = 10_000;

export type Parameter = {
  description: string;
  schema: { enum?: string[]; [keyword: string]: unknown };
};

const text = (description: string): Parameter => ({ description, schema: { type: "string" } });
const uri = (description: string): Parameter => {
  return { description, schema: { type: "string", format: "uri" } };
};
const names = (description: string): Parameter => {
  return { description, schema: { type: "array", items: { type: "string" } } };
};

/** Every resource takes these. */
export const COMMON_PARAMETERS = {
  f: { description: "The format", schema: { type: "string", enum: ["json", "geojson"] } },
  key: text("A key that only reads, for a client that can set no header"),
};

export const ITEMS_PARAMETERS = {
  limit: {
    description: "The most features in a page. A larger number counts as the maximum",
    schema: { type: "integer", minimum: 1, maximum: MAX_LIMIT, default: DEFAULT_LIMIT },
  },
  offset: { description: "How many matches to skip", schema: { type: "integer", minimum: 0 } },
  cursor: text("Where a page begins, as the next link gives it"),
  bbox: {
    description: "A box that the geometry must meet. Heights are ignored",
    schema: {
      type: "array",
      oneOf: [{ minItems: 4, maxItems: 4 }, { minItems: 6, maxItems: 6 }],
      items: { type: "number" },
    },
  },
  "bbox-crs": uri("The CRS of bbox"),
  datetime: text("An instant, or start/end with .. for an open end"),
  crs: uri("The CRS of the result"),
  filter: text("A condition in CQL2"),
  "filter-lang": {
    description: "The encoding of filter. cql-text is the draft that GDAL writes",
    schema: { type: "string", enum: ["cql2-text", "cql2-json", "cql-text"], default: "cql2-text" },
  },
  "filter-crs": uri("The CRS of the geometries in filter"),
  sortby: names("Properties to sort by, with - before those that descend"),
  properties: names("The properties to give"),
};

export function countIn(given: URLSearchParams, name: string, least: number): number | undefined {
  const text = given.get(name);
  if (text === null) return undefined;
  if (/^\d+$/.test(text) && Number(text) >= least) return Number(text);
  return refuse(name, `a whole number from ${least}`, text);
}

export function refuse(parameter: string, wanted: string, given: string): never {
  return fail("ILLEGAL_ARGUMENT", `${parameter} takes ${wanted}, not "${given.slice(0, 100)}".`);
}
