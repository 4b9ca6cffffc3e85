/** Turns the parameters of `items` into a query. */
import { validate } from "../calls/validate.ts";
import type { FeatureSet } from "../features/feature-set.ts";
import { type Cql2Json, type QueryRequest, queryRequest } from "../features/requests.ts";
import { equalityCondition, filterCondition, numberIn, timeCondition } from "./conditions.ts";
import { frameOf, swapCorners } from "./frame.ts";
import { fromGdal } from "./gdal-filter.ts";
import {
  COMMON_PARAMETERS,
  countIn,
  DEFAULT_LIMIT,
  ITEMS_PARAMETERS,
  MAX_LIMIT,
  refuse,
} from "./parameters.ts";

const RESERVED = new Set(Object.keys({ ...COMMON_PARAMETERS, ...ITEMS_PARAMETERS }));

export function queryOf(set: FeatureSet, given: URLSearchParams): QueryRequest {
  const query = {
    ...filterOf(set, given),
    ...boxOf(set, given),
    pageSize: Math.min(countIn(given, "limit", 1) ?? DEFAULT_LIMIT, MAX_LIMIT),
    offset: countIn(given, "offset", 0),
    cursor: given.get("cursor"),
    select: given.get("properties")?.split(",").filter((name) => name !== ""),
    sortBy: given.get("sortby")?.split(",").map((key) => {
      // A + that is not encoded arrives as a blank.
      return { property: key.replace(/^[-+ ]/, ""), descending: key.startsWith("-") };
    }),
  };
  return validate(queryRequest, query, "The query");
}

function filterOf(set: FeatureSet, given: URLSearchParams): object {
  const frame = frameOf(set, given.get("filter-crs"));
  const language = given.get("filter-lang");
  const args: Cql2Json[] = [];
  for (const [name, text] of given) {
    if (name === "filter") {
      const cql2 = language === "cql-text" ? fromGdal(text, set.type) : text;
      args.push(filterCondition(cql2, language, frame));
    } else if (name === "datetime") args.push(timeCondition(text, set.type));
    else if (!RESERVED.has(name)) args.push(equalityCondition(name, text, set.type));
  }
  if (args.length === 0) return {};
  const filterCrs = given.has("filter") ? frame.crs : undefined;
  return { filter: { op: "and", args: [true, ...args] }, filterCrs };
}

function boxOf(set: FeatureSet, given: URLSearchParams): object {
  const { crs, isYFirst } = frameOf(set, given.get("bbox-crs"));
  const text = given.get("bbox");
  if (text === null) return {};
  const numbers = text.split(",").map((each) => numberIn(each, "bbox"));
  if (numbers.length !== 4 && numbers.length !== 6) refuse("bbox", "4 or 6 numbers", text);
  // All features of a table match (/req/core/fc-bbox-response C).
  if (set.type.geometry === undefined) return {};
  return { bbox: isYFirst ? swapCorners(numbers) : numbers, bboxCrs: crs };
}
