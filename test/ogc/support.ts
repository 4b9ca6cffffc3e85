import assert from "node:assert/strict";
import { makeGeoPackage, point, typeOf } from "../support/geopackage.ts";
import { startServer } from "../support/server.ts";

export const EPSG = "http://www.opengis.net/def/crs/EPSG/0/";
export const CRS84 = "http://www.opengis.net/def/crs/OGC/1.3/CRS84";

/** Starting workers is most of what these tests cost. */
export const ONE_WORKER = { limits: { workers: 1 } };

const NAMES = ["name", "beds", "open", "built", "seen", "tags", "bed count"];
const TYPES = ["string", "integer", "boolean", "date", "datetime", "json", "integer"];
const ROWS = [
  [point(7.5, 46), "Hörnli", 130, true, "1880-07-01", "2024-05-31T08:00:00Z", ["a", "b"], 130],
  [point(7.8, 45.9), "Monte Rosa", 120, false, "2009-09-25", "2024-06-01T08:00:00Z", ["b"], 1],
  [point(179.5, -17), "O'Hara & co", 10, true, null, null, [], null],
  [point(-179.5, -16), "Taveuni", null, false, "2020-01-01", null, null, 4],
];

/** The ids are 1 to 4. */
export function makeHuts(path: string) {
  const type = typeOf(
    "huts",
    Object.fromEntries(NAMES.map((name, at) => [name, TYPES[at]])),
    "Point",
  );
  const features = ROWS.map(([geometry, ...values]) => {
    return {
      geometry,
      properties: Object.fromEntries(NAMES.map((name, at) => [name, values[at]])),
    };
  });
  return makeGeoPackage(path, { type, features });
}

/** One point at 19° E, 52° N, in a system whose northing comes first. */
export function makePoland(path: string) {
  const features = [{ geometry: point(500000, 459309.2094), properties: { name: "middle" } }];
  return makeGeoPackage(path, {
    type: typeOf("marks", { name: "string" }),
    features,
    crs: "EPSG:2180",
  });
}

export const feature = (geometry, properties) => ({ type: "Feature", geometry, properties });

export async function startOgc(...given: Parameters<typeof startServer>) {
  const running = await startServer(...given);
  const base = `${running.server.url}/ogc`;

  function send(method: string, path: string, body?: unknown, headers = {}) {
    return fetch(path.startsWith("http") ? path : base + path, {
      method,
      headers: { "content-type": "application/geo+json", ...headers },
      body: typeof body === "object" ? JSON.stringify(body) : body,
    });
  }

  async function get(path: string, parameters?: object) {
    const response = await send(
      "GET",
      parameters ? `${path}?${new URLSearchParams(parameters)}` : path,
    );
    const body = await response.json();
    assert.equal(response.status, 200, body.description);
    return body;
  }

  return Object.assign(running, {
    base,
    send,
    get,
    ids: async (path, parameters) => (await get(path, parameters)).features.map(({ id }) => id),
    /** The status, and the reason of a failure. */
    async outcome(...request: Parameters<typeof send>) {
      const response = await send(...request);
      const text = await response.text();
      return response.ok ? `${response.status}` : `${response.status} ${JSON.parse(text).code}`;
    },
    /** Every page, by the next links. */
    async pages(path: string) {
      const pages = [];
      for (let next = path; next; next = linkOf(pages.at(-1), "next")) pages.push(await get(next));
      return pages;
    },
  });
}

export const linkOf = ({ links }, rel: string) => links.find((link) => link.rel === rel)?.href;

export function assertNear(actual: number[], expected: number[], tolerance: number) {
  const isNear = expected.every((value, at) => Math.abs(actual[at] - value) <= tolerance);
  assert.ok(isNear, `${actual} is not ${expected}`);
}
