/** What each answer starts from, and the links that it gives. */
import type { Link } from "../../src/ogc/steps.ts";
import type { Admitted } from "../route.ts";

export const PATH = "/ogc";

export const JSON_TYPE = "application/json";
export const GEOJSON_TYPE = "application/geo+json";
export const SCHEMA_TYPE = "application/schema+json";
export const OPENAPI_TYPE = "application/vnd.oai.openapi+json;version=3.0";
export const HTML_TYPE = "text/html";
const QUERYABLES_REL = "http://www.opengis.net/def/rel/ogc/1.0/queryables";

/** A request, with the ids in its path decoded. One that the path lacks is empty. */
export type Asked = Admitted & { collectionId: string; featureId: string };

/** A key that came in the URL is carried on. */
export function hrefOf(
  { baseUrl, url }: Admitted,
  names: string[],
  parameters: Record<string, string> | URLSearchParams = {},
): string {
  const path = names.map((name) => `/${encodeURIComponent(name).replaceAll("%3A", ":")}`);
  const search = new URLSearchParams(parameters);
  const key = url.searchParams.get("key");
  if (key !== null) search.set("key", key);
  return baseUrl + PATH + path.join("") + (search.size > 0 ? `?${search}` : "");
}

export function selfLink(asked: Admitted, type: string, names: string[]): Link {
  return { rel: "self", type, href: hrefOf(asked, names, asked.url.searchParams) };
}

export function collectionLink(asked: Admitted, id: string, rel: string): Link {
  return { rel, type: JSON_TYPE, href: hrefOf(asked, ["collections", id]) };
}

export function queryablesLink(asked: Admitted, id: string): Link {
  const href = hrefOf(asked, ["collections", id, "queryables"]);
  return { rel: QUERYABLES_REL, type: SCHEMA_TYPE, href };
}

export function jsonResponse(body: object, type: string = JSON_TYPE): Response {
  return Response.json(body, { headers: { "content-type": type } });
}
