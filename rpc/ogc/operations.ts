/** Every operation of the API. Requests are routed and checked by this, and /api is made from it. */
import { ITEMS_PARAMETERS, type Parameter } from "../../src/ogc/parameters.ts";
import {
  describeCollection,
  describeQueryables,
  listCollections,
  MAX_COLLECTIONS,
} from "./collections.ts";
import { editItem, getItem, getItems, postItem } from "./features.ts";
import { conformance, landingPage } from "./landing.ts";
import {
  type Asked,
  GEOJSON_TYPE,
  HTML_TYPE,
  JSON_TYPE,
  jsonResponse,
  OPENAPI_TYPE,
  PATH,
  SCHEMA_TYPE,
} from "./links.ts";
import { openApiOf, referenceOf } from "./openapi.ts";

export type Operation = {
  summary: string;
  /** The media type of the answer, for a read. */
  gives?: string;
  /** The media type of the body. Plain JSON is taken too. */
  takes?: string;
  parameters?: Record<string, Parameter>;
  /** True if any other parameter names a property. */
  takesProperties?: boolean;
  answer(asked: Asked): Response | Promise<Response>;
};

/** By path, then by method. */
export type Operations = Record<string, Record<string, Operation>>;

export const OPERATIONS: Operations = {
  "/": { GET: { summary: "The landing page", gives: JSON_TYPE, answer: landingPage } },
  "/conformance": {
    GET: { summary: "The conformance classes", gives: JSON_TYPE, answer: conformance },
  },
  "/api": {
    GET: {
      summary: "The API's definition",
      gives: OPENAPI_TYPE,
      answer: ({ baseUrl }) => jsonResponse(openApiOf(OPERATIONS, baseUrl + PATH), OPENAPI_TYPE),
    },
  },
  "/api.html": {
    GET: {
      summary: "The API's definition, to read",
      gives: HTML_TYPE,
      answer: () =>
        new Response(referenceOf(OPERATIONS), { headers: { "content-type": HTML_TYPE } }),
    },
  },
  "/collections": {
    GET: {
      summary: "The collections",
      gives: JSON_TYPE,
      parameters: {
        limit: {
          description: "The most collections in a page",
          schema: {
            type: "integer",
            minimum: 1,
            maximum: MAX_COLLECTIONS,
            default: MAX_COLLECTIONS,
          },
        },
        cursor: ITEMS_PARAMETERS.cursor,
      },
      answer: listCollections,
    },
  },
  "/collections/{collectionId}": {
    GET: { summary: "A collection", gives: JSON_TYPE, answer: describeCollection },
  },
  "/collections/{collectionId}/queryables": {
    GET: {
      summary: "What a filter may name",
      gives: SCHEMA_TYPE,
      parameters: {
        profile: {
          description: "Adds the list that GDAL reads, and gives plain JSON",
          schema: { type: "string", enum: ["gdal"] },
        },
      },
      answer: describeQueryables,
    },
  },
  "/collections/{collectionId}/items": {
    GET: {
      summary: "A page of features",
      gives: GEOJSON_TYPE,
      parameters: ITEMS_PARAMETERS,
      takesProperties: true,
      answer: getItems,
    },
    POST: { summary: "Adds a feature", takes: GEOJSON_TYPE, answer: postItem },
  },
  "/collections/{collectionId}/items/{featureId}": {
    GET: {
      summary: "A feature",
      gives: GEOJSON_TYPE,
      parameters: { crs: ITEMS_PARAMETERS.crs },
      answer: getItem,
    },
    PUT: { summary: "Replaces a feature", takes: GEOJSON_TYPE, answer: editItem },
    PATCH: {
      summary: "Changes a feature",
      takes: "application/merge-patch+json",
      answer: editItem,
    },
    DELETE: { summary: "Removes a feature", answer: editItem },
  },
};
