/** GDAL sends a `-where` to the server only as cql-text, a draft that came before CQL2. */
import { parse } from "../cql2/bind.ts";
import type { FeatureType, Property } from "../resource.ts";

const TYPES = ["string", "integer", "number", "date", "datetime"];

const ILIKE = /\b(\w+) ILIKE ('(?:[^']|'')*')/.source;
const IS_NULL = /\(([^()'"]+) IS NULL\)/.source;
const DATE = /\b(\w+) ([<=>]+) '([\d-]{10})T'/.source;
/** Any other string is matched too, so that nothing inside it is taken for one of these. */
const FORMS = new RegExp(`${ILIKE}|${IS_NULL}|${DATE}|'[^']*'`, "g");

/** GDAL quotes no name, and writes a boolean as a number. It tests such properties itself. */
export function suitsGdal({ name, type }: Property): boolean {
  if (!TYPES.includes(type) || !/^[a-z_]\w*$/i.test(name)) return false;
  try {
    return parse(name).kind === "property";
  } catch {
    return false;
  }
}

/** GDAL writes ILIKE, names any property before IS NULL, and ends a date with a T for midnight. */
export function fromGdal(text: string, { properties }: FeatureType): string {
  return text.replace(FORMS, (whole, matched, pattern, tested, compared, operator, date) => {
    if (matched) return `CASEI(${matched}) LIKE CASEI(${pattern})`;
    if (tested) return `("${tested}" IS NULL)`;
    if (!compared) return whole;
    const hasTime = properties.find(({ name }) => name === compared)?.type === "datetime";
    return `${compared} ${operator} '${date}${hasTime ? "T00:00:00Z" : ""}'`;
  });
}
