/** Walks the router and the routes, so that a call added later is checked without being listed. */
import assert from "node:assert/strict";
import { readdirSync, readFileSync } from "node:fs";
import { after, before, test } from "node:test";
import { appRouter } from "../../rpc/router.ts";
import { ROUTES } from "../../rpc/routes.ts";
import { FRAME_TYPE } from "../../src/wire/frame.ts";
import { startServer, tenant } from "../support/server.ts";

const NOTES = "TOY\nof a\n";
const POINT = '{ "type": "Point", "coordinates": [1, 2] }';
const PROCEDURES = Object.entries(appRouter._def.procedures);

/** The least that each call needs besides its resource. */
const INPUTS = {
  find: { identifier: "x" },
  add: { features: [] },
  removeIf: { filter: true },
  replaceIf: { filter: true, update: null },
  updateType: { type: { properties: [] } },
  sample: { points: [] },
  write: { grid: { width: 1, height: 1 }, bands: [{ dataType: "uint8", data: "AA==" }] },
  addResource: { type: { properties: [] } },
  removeResource: { component: "x.toy" },
};
const WITHOUT_RESOURCE = ["providers", "actors", "probe", "open", "restore"];

/** These mutations make, end or refresh handles, and change no data. Any other is a write. */
const OF_HANDLES = ["open", "close", "refresh", "subset", "concatenate", "join", "restore"];

/** What each route does with a file of tenant a. A route that is missing here fails the test. */
const ROUTE_REQUESTS = {
  "/trpc": { reads: [], writes: [] },
  "/files": { reads: ["GET /files/x.toy"], writes: ["PUT /files/x.toy", "PUT /files/new.toy"] },
  "/ogc": {
    reads: ["", "/queryables", "/items"].map((end) => `GET /ogc/collections/x.toy${end}`),
    writes: ["POST /items", "PUT /items/1", "PATCH /items/1", "DELETE /items/1"]
      .map((request) => request.replace(" ", " /ogc/collections/x.toy")),
  },
  "/tiles": { reads: ["GET /tiles/p.geojson.json", "GET /tiles/p.geojson/0/0/0.mvt"], writes: [] },
};

let running;
let id;

before(async () => {
  const files = { "a/x.toy": NOTES, "a/p.geojson": POINT, "b/y.toy": "TOY\n" };
  running = await startServer(files, (root) => ({
    tenants: { ...tenant("a", `${root}/a`), ...tenant("b", `${root}/b`) },
  }));
  ({ id } = await running.as("a-write").open("x.toy", { mode: "write" }));
});
after(() => running[Symbol.asyncDispose]());

function inputFor(name) {
  if (name === "concatenate") return { resources: [id, id] };
  if (name === "join") return { left: id, right: id, on: { left: "note", right: "note" } };
  return { resource: id, ...INPUTS[name] };
}

/** A subscription's refusal comes as an event. */
async function reasonOf(response) {
  return /"reason":"(\w+)"/.exec(await (await response).text())?.[1];
}

const bearing = (key) => key ? { authorization: `Bearer ${key}` } : {};

function call(name, key, input = inputFor(name)) {
  return reasonOf(running.post(name, input, { accept: FRAME_TYPE, ...bearing(key) }));
}

function visit(request, key) {
  const [method, path] = request.split(" ");
  const body = method === "GET" ? undefined : "{}";
  const headers = { "content-type": "application/json", ...bearing(key) };
  return reasonOf(fetch(running.server.url + path, { method, body, headers }));
}

test("every call refuses a missing key, a wrong key and another tenant's handle", async () => {
  for (const [name] of PROCEDURES) {
    assert.equal(await call(name, undefined), "UNAUTHORIZED", name);
    assert.equal(await call(name, "guess"), "UNAUTHORIZED", name);
    if (WITHOUT_RESOURCE.includes(name)) continue;
    assert.equal(await call(name, "b-write"), "NOT_FOUND", name);
  }
  assert.equal((await running.as("a-read").handle(id)).name, "x.toy");
});

test("a key in the URL is taken for maps and the OGC API, and only if it cannot write", async () => {
  assert.equal(await visit("GET /ogc?key=a-read"), undefined);
  assert.equal(await visit("GET /ogc?key=a-write"), "FORBIDDEN");
  assert.equal(await visit("GET /files/x.toy?key=a-read"), "UNAUTHORIZED");
  assert.equal(await visit("GET /trpc/providers?key=a-read"), "UNAUTHORIZED");
  const refusal = await (await fetch(`${running.server.url}/ogc?key=guess`)).json();
  assert.deepEqual([refusal.code, refusal.description], [
    "UNAUTHORIZED",
    "The key is not known here.",
  ]);
});

test("every write refuses a key that may only read", async () => {
  const writes = PROCEDURES.filter(([name, { _def }]) => {
    return _def.type === "mutation" && !OF_HANDLES.includes(name);
  });
  assert.ok(writes.length >= 8);
  for (const [name] of writes) assert.equal(await call(name, "a-read"), "READ_ONLY", name);
  for (const input of [{ mode: "write" }, { create: true }]) {
    assert.equal(await call("open", "a-read", { location: "new.csv", ...input }), "READ_ONLY");
  }
});

test("the routes that take a handle for a collection refuse another tenant's", async () => {
  const points = await running.as("a-write").open("p.geojson", { mode: "write" });
  const byHandle = (request) =>
    request.replace(/(?<=(collections|tiles)\/)\w\.[a-z]+/, `.${points.id}`);
  for (const { reads, writes } of [ROUTE_REQUESTS["/ogc"], ROUTE_REQUESTS["/tiles"]]) {
    for (const request of reads.map(byHandle)) {
      assert.equal(await visit(request, "a-read"), undefined, request);
    }
    for (const request of [...reads, ...writes].map(byHandle)) {
      assert.ok(request.includes(points.id), request);
      assert.equal(await visit(request, "b-write"), "NOT_FOUND", request);
    }
  }
  assert.equal((await points.query()).features.length, 1);
});

test("every route refuses a missing key, another tenant's file, and a write by a read key", async () => {
  for (const { path } of ROUTES) {
    const { reads, writes } = ROUTE_REQUESTS[path];
    for (const request of [`GET ${path}`, `POST ${path}/x`, ...reads, ...writes]) {
      assert.equal(await visit(request, undefined), "UNAUTHORIZED", request);
      assert.equal(await visit(request, "guess"), "UNAUTHORIZED", request);
    }
    for (const request of reads) {
      assert.equal(await visit(request, "a-read"), undefined, request);
      assert.equal(await visit(request, "b-write"), "NOT_FOUND", request);
    }
    for (const request of writes) {
      assert.equal(await visit(request, "a-read"), "READ_ONLY", request);
    }
  }
  assert.equal(await visit("GET /metrics", undefined), "UNAUTHORIZED");
  assert.equal(readFileSync(running.folder.path("a/x.toy"), "utf8"), NOTES);
  assert.deepEqual(readdirSync(running.folder.path("a")).sort(), [
    "p.geojson",
    "x.toy",
    "x.toy.log",
  ]);
});
