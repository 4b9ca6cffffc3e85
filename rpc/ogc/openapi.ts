/** The API's definition, as OpenAPI 3.0 and as HTML. */
import { COMMON_PARAMETERS, ITEMS_PARAMETERS, type Parameter } from "../../src/ogc/parameters.ts";
import { JSON_TYPE } from "./links.ts";
import type { Operation, Operations } from "./operations.ts";

const TEXT = { type: "string" };

const PROPERTY_VALUES = {
  name: "property-values",
  in: "query",
  description: "NAME=VALUE for any of the collection's queryables, which must then equal it",
  style: "form",
  explode: true,
  schema: { type: "object", additionalProperties: true },
};

const EXCEPTION = {
  type: "object",
  required: ["code"],
  properties: { code: TEXT, description: TEXT, reason: TEXT, retryAfterMs: { type: "number" } },
};

export function openApiOf(operations: Operations, url: string): object {
  return {
    openapi: "3.0.3",
    info: { title: "geosilo", description: "OGC API - Features", version: "1.0.0" },
    servers: [{ url }],
    security: [{ bearer: [] }, {}],
    paths: mapValues(operations, (methods, path) => {
      const entries = Object.entries(methods).map(([method, operation]) => {
        return [method.toLowerCase(), operationOf(operation, method, path)];
      });
      return Object.fromEntries(entries);
    }),
    components: {
      // QGIS looks here for the size of a page.
      parameters: { limit: inQuery("limit", ITEMS_PARAMETERS.limit) },
      responses: {
        error: { description: "A failure", content: { [JSON_TYPE]: { schema: EXCEPTION } } },
      },
      securitySchemes: { bearer: { type: "http", scheme: "bearer" } },
    },
  };
}

function operationOf(operation: Operation, method: string, path: string): object {
  const { summary, takes, takesProperties } = operation;
  const ids = Array.from(path.matchAll(/\{(\w+)\}/g), ([, name]) => name);
  const isEdit = method !== "GET" && ids.includes("featureId");
  const headers = [...takes ? ["Content-Crs"] : [], ...isEdit ? ["If-Match"] : []];
  const error = { $ref: "#/components/responses/error" };
  return {
    summary,
    parameters: [
      ...ids.map((name) => ({ name, in: "path", required: true, schema: TEXT })),
      ...parametersOf(operation).map(([name, parameter]) => inQuery(name, parameter)),
      ...takesProperties ? [PROPERTY_VALUES] : [],
      ...headers.map((name) => ({ name, in: "header", schema: TEXT })),
    ],
    requestBody: takes && { required: true, content: { [takes]: { schema: { type: "object" } } } },
    responses: { ...successOf(operation, method), "4XX": error, "5XX": error },
  };
}

function successOf({ summary, gives }: Operation, method: string): object {
  if (gives) return { 200: { description: summary, content: { [gives]: {} } } };
  if (method !== "POST") return { 204: { description: "It is stored" } };
  return { 201: { description: "It is stored", headers: { Location: { schema: TEXT } } } };
}

export function parametersOf({ parameters }: Operation): [string, Parameter][] {
  return Object.entries({ ...parameters, ...COMMON_PARAMETERS });
}

function inQuery(name: string, parameter: Parameter): object {
  return { name, in: "query", required: false, style: "form", explode: false, ...parameter };
}

function mapValues<T>(record: Record<string, T>, map: (value: T, key: string) => object): object {
  return Object.fromEntries(Object.entries(record).map(([key, value]) => [key, map(value, key)]));
}

/** All of its text is ours, so none needs escaping. */
export function referenceOf(operations: Operations): string {
  const sections = Object.entries(operations).flatMap(([path, methods]) => {
    return Object.entries(methods).map(([method, operation]) => {
      const terms = parametersOf(operation)
        .map(([name, { description }]) => `<dt>${name}</dt><dd>${description}</dd>`);
      return `<h2>${method} ${path}</h2><p>${operation.summary}</p><dl>${terms.join("")}</dl>`;
    });
  });
  const title = "geosilo: OGC API - Features";
  const head = `<!doctype html><html lang="en"><title>${title}</title><h1>${title}</h1>`;
  return [head, ...sections].join("\n");
}
