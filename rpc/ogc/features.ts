/** Reads and writes of features. Their bytes are made and parsed in the store's worker. */
import { fail, reasonOf } from "../../src/errors.ts";
import { crsUriOf } from "../../src/ogc/crs-uri.ts";
import type { Body } from "../../src/ogc/steps.ts";
import { isAmong } from "../../src/owner/file-tag.ts";
import type { Answer, Request as Step } from "../../src/owner/orders.ts";
import { onCollection } from "../../src/service/collections.ts";
import { ask, encodedOf, route } from "../../src/service/routing.ts";
import { readBody } from "../body.ts";
import { conditionsOf } from "../files-headers.ts";
import {
  type Asked,
  collectionLink,
  GEOJSON_TYPE,
  hrefOf,
  queryablesLink,
  selfLink,
} from "./links.ts";

export async function getItems(asked: Asked): Promise<Response> {
  const { url, collectionId: id } = asked;
  const crs = crsUriOf(url.searchParams.get("crs"));
  const queryables = queryablesLink(asked, id);
  const self = selfLink(asked, GEOJSON_TYPE, ["collections", id, "items"]);
  const links = [self, collectionLink(asked, id, "collection"), queryables];
  const answer = await read(asked, { name: "ogcItems", input: { search: url.search, links } });
  const link = `<${queryables.href}>; rel="${queryables.rel}"; type="${queryables.type}"`;
  return new Response(encodedOf(answer).encoded.bytes, { headers: { ...headersIn(crs), link } });
}

export async function getItem(asked: Asked): Promise<Response> {
  const { request, url, collectionId, featureId: id } = asked;
  const crs = crsUriOf(url.searchParams.get("crs"));
  const self = selfLink(asked, GEOJSON_TYPE, ["collections", collectionId, "items", id]);
  const links = [self, collectionLink(asked, collectionId, "collection")];
  const answer = await read(asked, { name: "ogcItem", input: { id, crs, links } });
  const { encoded, notes: { version: tag } } = encodedOf(answer);
  if (tag === undefined) fail("NOT_FOUND", whyMissing(asked));
  const headers = { ...headersIn(crs), etag: `"${tag}"` };
  const isKnown = isAmong(tag, conditionsOf(request.headers).ifNoneMatch ?? []);
  return new Response(isKnown ? null : encoded.bytes, { status: isKnown ? 304 : 200, headers });
}

export async function postItem(asked: Asked): Promise<Response> {
  const { scope, collectionId: id } = asked;
  const body = await bodyOf(asked);
  const created = await onCollection(scope, { id, writes: true }, (entry) => {
    return ask(scope, entry, "ogcCreate", body);
  });
  const location = hrefOf(asked, ["collections", id, "items", created.id]);
  return new Response(null, { status: 201, headers: { location } });
}

/** PUT, PATCH and DELETE. */
export async function editItem(asked: Asked): Promise<Response> {
  const { scope, request: { method, headers }, collectionId, featureId: id } = asked;
  const body = method === "DELETE" ? undefined : await bodyOf(asked);
  const input = { ...conditionsOf(headers), id, body, isPatch: method === "PATCH" };
  const { isFound, tag } = await onCollection(
    scope,
    { id: collectionId, writes: true },
    (entry) => {
      return ask(scope, entry, "ogcEdit", input);
    },
  );
  // /req/create-replace-delete/put-rid-exception
  if (!isFound) fail(input.ifMatch && body ? "VERSION_CONFLICT" : "NOT_FOUND", whyMissing(asked));
  return new Response(null, { status: 204, headers: tag ? { etag: `"${tag}"` } : {} });
}

/** Whether this caller may write to the collection. It fails if there is none. */
export async function isWritable({ scope, collectionId: id }: Asked): Promise<boolean> {
  await onCollection(scope, { id }, (entry) => ask(scope, entry, "ogcQueryables", {}));
  try {
    return await onCollection(scope, { id, writes: true }, async (entry) => {
      return (await ask(scope, entry, "describe", {})).writable;
    });
  } catch (error) {
    if (reasonOf(error) === "READ_ONLY") return false;
    throw error;
  }
}

function read({ scope, collectionId: id }: Asked, step: Step): Promise<Answer> {
  return onCollection(scope, { id }, (entry) => route(scope, entry, step));
}

async function bodyOf({ request, limits, confirm }: Asked): Promise<Body> {
  const crs = crsUriOf(request.headers.get("content-crs"));
  const json = await readBody(request, limits.bodyBytes);
  confirm();
  return { crs, json };
}

function headersIn(crs: string): Record<string, string> {
  return { "content-type": GEOJSON_TYPE, "content-crs": `<${crs}>` };
}

function whyMissing({ collectionId, featureId }: Asked): string {
  return `${collectionId} has no feature with the id "${featureId.slice(0, 100)}".`;
}
