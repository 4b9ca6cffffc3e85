/** The list of collections, one of them, and its queryables. */
import { Buffer } from "node:buffer";
import { fail } from "../../src/errors.ts";
import { countIn } from "../../src/ogc/parameters.ts";
import { failAsNoCollection } from "../../src/ogc/steps.ts";
import type { Summary } from "../../src/ogc/summary.ts";
import { collectionId, onCollection } from "../../src/service/collections.ts";
import { ask } from "../../src/service/routing.ts";
import { withoutServerPaths } from "../../src/text/server-paths.ts";
import {
  type Asked,
  collectionLink,
  GEOJSON_TYPE,
  hrefOf,
  JSON_TYPE,
  jsonResponse,
  queryablesLink,
  SCHEMA_TYPE,
  selfLink,
} from "./links.ts";
import { walk } from "./walk.ts";

/** A page of the list ends at the first of these. */
export const MAX_COLLECTIONS = 1000;
const MAX_STOPS = 5000;
const MAX_PAGE_MS = 20_000;

const MAX_WARNINGS = 100;

export async function listCollections(asked: Asked): Promise<Response> {
  const { scope, url: { searchParams } } = asked;
  const limit = Math.min(countIn(searchParams, "limit", 1) ?? Infinity, MAX_COLLECTIONS);
  const end = performance.now() + Math.min(MAX_PAGE_MS, scope.limits.callTimeoutMs / 2);
  const links = [selfLink(asked, JSON_TYPE, ["collections"])];
  const collections: object[] = [];
  const problems: string[] = [];
  let passed = namesIn(searchParams.get("cursor"));
  let stops = 0;
  for await (const { names, summary, warnings = [] } of walk(scope, passed)) {
    // The stop after the last is looked at, so that a list that is whole has no next link.
    const isSpent = stops >= MAX_STOPS || (stops > 0 && performance.now() > end);
    if (names.length > 0 && (isSpent || (summary && collections.length === limit))) {
      const next = new URLSearchParams(searchParams);
      next.set("cursor", Buffer.from(passed.join("\0")).toString("base64url"));
      links.push({ rel: "next", type: JSON_TYPE, href: hrefOf(asked, ["collections"], next) });
      break;
    }
    if (summary) collections.push(collectionOf(asked, collectionId(names), summary));
    problems.push(...warnings);
    passed = names;
    stops++;
  }
  const warnings = problems.slice(0, MAX_WARNINGS)
    .map((text) => withoutServerPaths(text, scope.session.root));
  return jsonResponse({ links, collections, ...warnings.length > 0 && { warnings } });
}

function namesIn(cursor: string | null): string[] {
  if (cursor === null) return [];
  const text = Buffer.from(cursor, "base64url").toString();
  const names = text.split("\0");
  const isValid = Buffer.from(text).toString("base64url") === cursor && !names.includes("..");
  return isValid ? names : fail("ILLEGAL_ARGUMENT", "The cursor is not valid. Follow a next link.");
}

export async function describeCollection(asked: Asked): Promise<Response> {
  const { scope, collectionId: id } = asked;
  const summary = await onCollection(scope, { id }, async (entry) => {
    const { summary } = await ask(scope, entry, "ogcSurvey", {});
    return summary ?? failAsNoCollection(entry.name);
  });
  return jsonResponse(collectionOf(asked, id, summary));
}

function collectionOf(asked: Asked, id: string, summary: Summary): object {
  const forGdal = hrefOf(asked, ["collections", id, "queryables"], { profile: "gdal" });
  const links = [
    collectionLink(asked, id, "self"),
    { rel: "items", type: GEOJSON_TYPE, href: hrefOf(asked, ["collections", id, "items"]) },
    queryablesLink(asked, id),
    { rel: "queryables", type: JSON_TYPE, href: forGdal },
  ];
  return { id, title: id, itemType: "feature", ...summary, links };
}

export async function describeQueryables(asked: Asked): Promise<Response> {
  const { scope, url, collectionId: id } = asked;
  const { properties, forGdal } = await onCollection(scope, { id }, (entry) => {
    return ask(scope, entry, "ogcQueryables", {});
  });
  const schema = {
    $schema: "https://json-schema.org/draft/2020-12/schema",
    $id: queryablesLink(asked, id).href.split("?")[0],
    type: "object",
    title: id,
    properties,
    additionalProperties: false,
  };
  // GDAL reads the list of a draft of Part 3, and takes no other media type.
  if (url.searchParams.has("profile")) return jsonResponse({ ...schema, queryables: forGdal });
  return jsonResponse(schema, SCHEMA_TYPE);
}
