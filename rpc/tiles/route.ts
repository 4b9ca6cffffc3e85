/** GET and HEAD of /tiles/{collection}.json and /tiles/{collection}/{z}/{x}/{y}.{format}. */
import { fail } from "../../src/errors.ts";
import { collectionId, onCollection } from "../../src/service/collections.ts";
import { encodedOf, route, valueOf } from "../../src/service/routing.ts";
import type { Choices } from "../../src/tiles/answer.ts";
import type { TileFormat } from "../../src/tiles/request.ts";
import type { Admitted, Route } from "../route.ts";
import { askedBy, PATH, templateOf } from "./url.ts";

const MEDIA_TYPES: Record<TileFormat, string> = {
  png: "image/png",
  webp: "image/webp",
  jpg: "image/jpeg",
  mvt: "application/vnd.mapbox-vector-tile",
};

export const tilesRoute: Route = { path: PATH, takesKeyInUrl: true, answer };

async function answer({ request, url, baseUrl, scope }: Admitted): Promise<Response> {
  if (request.method !== "GET" && request.method !== "HEAD") {
    fail("ILLEGAL_ARGUMENT", `${PATH} takes GET and HEAD.`);
  }
  const { collection, ...asked } = askedBy(url);
  const condition = request.headers.get("if-none-match") ?? "";
  const known = condition.trim() === "*" ? ["*"] : condition.match(/(?<=")\w+(?=")/g) ?? [];
  const answer = await onCollection(scope, { id: collection }, (entry) => {
    return route(scope, entry, { name: "tile", input: { ...asked, known } });
  });
  if (answer.kind === "value") failAsContainer(collection, valueOf(answer));

  const { encoded: { bytes }, notes: { tile } } = encodedOf(answer);
  // How finely a vector tile is sampled may depend on the time that it takes.
  const etag = `${asked.format === "mvt" ? "W/" : ""}"${tile?.tag}"`;
  const headers = new Headers({ etag, "cache-control": "private, no-cache" });
  if (tile?.isKnown) return new Response(null, { status: 304, headers });
  if (!asked.address || !asked.format) {
    const described = JSON.parse(new TextDecoder().decode(bytes));
    const tiles = [baseUrl + templateOf(url, described.format)];
    return Response.json({ tilejson: "3.0.0", tiles, scheme: "xyz", ...described }, { headers });
  }
  if (tile?.isThinned) headers.set("x-tile-thinned", "true");
  if (bytes.length === 0) return new Response(null, { status: 204, headers });
  headers.set("content-type", MEDIA_TYPES[asked.format]);
  return new Response(bytes, { headers });
}

function failAsContainer(collection: string, { choices, hasMore }: Choices): never {
  if (choices.length === 0) fail("INCOMPATIBLE_RESOURCE", `${collection} holds nothing to draw.`);
  const isHandle = collection.startsWith(".");
  const names = isHandle ? choices : choices.map((name) => `${collection}:${collectionId([name])}`);
  const remedy = isHandle ? "Use find to get the handle of" : "Ask for";
  const list = names.join(", ") + (hasMore ? " and more" : "");
  return fail("INCOMPATIBLE_RESOURCE", `${collection} is a container. ${remedy} one of: ${list}.`);
}
