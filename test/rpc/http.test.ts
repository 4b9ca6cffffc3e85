import assert from "node:assert/strict";
import { test } from "node:test";
import { createTRPCClient, httpBatchLink, httpBatchStreamLink, httpLink } from "@trpc/client";
import { binaryLink, connect, samplesOf } from "../../rpc/client/mod.ts";
import { serve } from "../../rpc/mod.ts";
import { refuses } from "../support/errors.ts";
import { startServer, TOY_PROVIDER } from "../support/server.ts";
import { simpleTiff } from "../support/tiff.ts";

const FILES = { "a.tif": simpleTiff(640, 480, { tile: [128, 128] }), "a.toy": "TOY\n" };
const LINKS = { httpLink, httpBatchLink, httpBatchStreamLink, binaryLink };

for (const [name, link] of Object.entries(LINKS)) {
  test(`${name} reads, writes and gets errors with their reasons`, async () => {
    await using running = await startServer(FILES);
    const trpc = createTRPCClient({ links: [link({ url: `${running.server.url}/trpc` })] });
    const grid = await trpc.open.mutate({ location: "a.tif" });
    const notes = await trpc.open.mutate({ location: "a.toy", mode: "write" });
    const note = 'quotes ", $& and ü';
    await trpc.add.mutate({ resource: notes.id, features: [{ properties: { note } }] });

    const [small, whole, page, error] = await Promise.all([
      trpc.read.query({ resource: grid.id, window: { x: 1, y: 1, width: 2, height: 1 } }),
      trpc.read.query({ resource: grid.id }),
      trpc.query.query({ resource: notes.id }),
      refuses(trpc.query.query({ resource: grid.id }), "INCOMPATIBLE_RESOURCE"),
    ]);
    assert.equal(typeof small.bands[0].data, link === binaryLink ? "object" : "string");
    assert.deepEqual(samplesOf(small.bands[0]), Uint16Array.of(641, 642));
    const samples = samplesOf(whole.bands[0]);
    assert.ok(samples.length === 640 * 480 && samples.every((value, at) => value === at % 65536));
    assert.equal(page.features[0].properties.note, note);
    assert.deepEqual([error.data.code, error.data.stack], ["BAD_REQUEST", undefined]);
    assert.ok((await trpc.providers.query()).some(({ name }) => name === "toy"));
  });
}

test("a malformed request is refused with a reason, and the server carries on", async () => {
  await using running = await startServer(FILES, { limits: { bodyBytes: 200_000, batchCalls: 2 } });
  const { id } = await running.silo.open("a.tif");
  const deep = `{"location":"a.tif","options":{"a":${"[".repeat(30_000)}${"]".repeat(30_000)}}}`;
  const cases = [
    ["open", "{", "ILLEGAL_ARGUMENT", 400],
    ["open", { location: "a.tif", mod: "write" }, "ILLEGAL_ARGUMENT", 400],
    ["read", { resource: id, bbox: [1, 2, 3] }, "ILLEGAL_ARGUMENT", 400],
    ["read", "null", "ILLEGAL_ARGUMENT", 400],
    ["open", { location: "none.tif" }, "NOT_FOUND", 404],
    ["nothing", {}, "NOT_FOUND", 404],
    ["open", { location: "x".repeat(200_000) }, "LIMIT_EXCEEDED", 413],
    ["providers,providers,providers?batch=1", {}, "LIMIT_EXCEEDED", 413],
  ];
  for (const [name, body, reason, status] of cases) {
    const response = await running.post(name, body);
    const { error } = await response.json();
    assert.deepEqual([error.data.reason, response.status], [reason, status], error.message);
  }
  const { error } = await (await running.post("open", deep)).json();
  assert.match(error.data.reason, /^(LIMIT_EXCEEDED|ILLEGAL_ARGUMENT)$/);
  assert.equal(await (await fetch(`${running.server.url}/healthz`)).text(), "ok\n");
  assert.deepEqual(running.logs, []);
});

test("a large input is taken wherever its resource stands, and checked like a small one", async () => {
  await using running = await startServer(FILES);
  const handle = await running.silo.open("a.toy", { mode: "write" });
  const resource = handle.id;
  const features = [{ properties: { note: `","resource":"x"} ${"é".repeat(100_000)}` } }];
  const inputs = [{ resource, features }, { features, resource }];
  for (const input of [...inputs, { features, resource, ifVersion: "" }]) {
    assert.ok((await (await running.post("add", input)).json()).result);
  }
  assert.deepEqual((await handle.query()).features.map(({ properties }) => properties), [
    features[0].properties,
    features[0].properties,
    features[0].properties,
  ]);
  const faulty = [{ resource, features, extra: 1 }, JSON.stringify(inputs[0]).slice(0, -2)];
  for (const input of faulty) {
    const { error } = await (await running.post("add", input)).json();
    assert.equal(error.data.reason, "ILLEGAL_ARGUMENT");
  }
});

test("the edits and reads of a large batch reach their worker unparsed, each with its answer", async () => {
  await using running = await startServer(FILES);
  const { id: resource } = await running.silo.open("a.toy", { mode: "write" });
  const features = [{ properties: { note: "n".repeat(100_000) } }];
  // The main thread would refuse to parse this many values.
  const extra = new Array(600_000).fill(0);
  const inputs = { 0: { features, resource }, 1: { resource, features, extra }, 2: { resource } };
  const [added, refused, refreshed] = await (await running.post("add,add,refresh?batch=1", inputs))
    .json();
  assert.deepEqual(added.result.data.ids, [0]);
  assert.match(refused.error.message, /"extra"/);
  assert.equal(refreshed.result.data.name, "a.toy");
});

test("a body of unstated length is held to the limit too", async () => {
  await using running = await startServer(FILES, { limits: { bodyBytes: 1000 } });
  const post = (text) =>
    fetch(`${running.server.url}/trpc/probe`, {
      method: "POST",
      headers: { "content-type": "application/json" },
      body: ReadableStream.from([new TextEncoder().encode(text)]),
      duplex: "half",
    }).then((response) => response.json());
  assert.equal((await post('{"location":"a.tif"}')).result.data.format, "geotiff");
  assert.equal((await post(" ".repeat(1001))).error.data.reason, "LIMIT_EXCEEDED");
});

test("a provider added to a running server reaches its workers", async () => {
  await using running = await startServer(FILES, { providers: [] });
  await refuses(running.silo.open("a.toy"), "UNSUPPORTED_STORAGE");
  await running.server.addProviders(TOY_PROVIDER);
  assert.equal((await running.silo.open("a.toy")).format, "toy");
});

test("the client sends bytes and dates, and refuses what JSON would lose", async () => {
  await using running = await startServer(FILES);
  const handle = await running.silo.open("a.toy", { mode: "write" });
  const add = (note) => handle.add([{ properties: { note } }]);
  for (const note of [NaN, new Date(NaN), new Map([[1, 2]])]) {
    await refuses(add(note), "ILLEGAL_ARGUMENT", /"note" is .*cannot carry/);
  }
  for (const note of [Uint8Array.of(0, 255), new Date(0)]) await add(note);
  const notes = (await handle.query()).features.map(({ properties }) => properties.note);
  assert.deepEqual(notes, ["AP8=", "1970-01-01T00:00:00.000Z"]);
});

test("a port in use and a server that is gone each give a clear error", async () => {
  await using running = await startServer(FILES);
  const { url } = running.server;
  const config = {
    root: running.folder.root,
    state: running.state.path("2"),
    port: +new URL(url).port,
  };
  await refuses(serve(config), "ILLEGAL_ARGUMENT", /in use.*--port/);
  const handle = await connect(url).open("a.toy", { mode: "write" });
  await running.server.close();
  await refuses(handle.query(), "UNREACHABLE", /no answer from http/);
  await refuses(handle.add([]), "OUTCOME_UNKNOWN");
});
