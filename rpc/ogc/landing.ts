/** The landing page and the conformance classes. */
import {
  type Asked,
  hrefOf,
  HTML_TYPE,
  JSON_TYPE,
  jsonResponse,
  OPENAPI_TYPE,
  selfLink,
} from "./links.ts";

/** test/ogc/conformance.test.ts fails for a class that has no test. */
const CLASSES = {
  "ogcapi-features-1": ["core", "oas30", "geojson"],
  "ogcapi-features-2": ["crs"],
  "ogcapi-features-3": ["queryables", "queryables-query-parameters", "filter", "features-filter"],
  "ogcapi-features-4": ["create-replace-delete", "update", "optimistic-locking-etags", "features"],
  cql2: [
    "cql2-text",
    "cql2-json",
    "basic-cql2",
    "advanced-comparison-operators",
    "case-insensitive-comparison",
    "accent-insensitive-comparison",
    "basic-spatial-functions",
    "basic-spatial-functions-plus",
    "spatial-functions",
    "temporal-functions",
    "array-functions",
    "property-property",
    "arithmetic",
  ],
};

export function landingPage(asked: Asked): Response {
  return jsonResponse({
    title: "geosilo",
    description: "Every feature set under your root and mounts, as OGC API - Features",
    links: [
      selfLink(asked, JSON_TYPE, []),
      { rel: "service-desc", type: OPENAPI_TYPE, href: hrefOf(asked, ["api"]) },
      { rel: "service-doc", type: HTML_TYPE, href: hrefOf(asked, ["api.html"]) },
      { rel: "conformance", type: JSON_TYPE, href: hrefOf(asked, ["conformance"]) },
      { rel: "data", type: JSON_TYPE, href: hrefOf(asked, ["collections"]) },
    ],
  });
}

export function conformance(): Response {
  const conformsTo = Object.entries(CLASSES).flatMap(([standard, names]) => {
    return names.map((name) => `http://www.opengis.net/spec/${standard}/1.0/conf/${name}`);
  });
  return jsonResponse({ conformsTo });
}
