import assert from "node:assert/strict";
import { readFileSync, rmSync, writeFileSync } from "node:fs";
import { test } from "node:test";
import { ROOT, runScript, spawnServer } from "./support/command.ts";
import { refuses } from "./support/errors.ts";
import { startServer } from "./support/server.ts";

test("the example client makes all eight calls against the demo", async () => {
  await using demo = await spawnServer();
  const { stdout, stderr } = runScript("examples/eight-calls.ts", demo.url);
  assert.equal(stderr, "");
  assert.deepEqual(stdout.trim().split("\n"), [
    "probe: geotiff",
    "components: lakes.geojson, landcover.tif, mountain.gpkg, peaks.csv, relief.tif, reserves.shp, rivers.fgb, terrain.tif, walks.gpx",
    "read: 64 x 46 cells, the first 3049 m high",
    "add: 1",
    "replaceIf: 1",
    "query: Larch Hut, New Hut, Lake Hut, Valley Lodge",
    "removeIf: 1",
  ]);
});

test("the README's client code runs against the demo", async () => {
  await using demo = await spawnServer();
  const [, code] = /```ts\n(.*?)```/s.exec(readFileSync(`${ROOT}README.md`, "utf8"));
  // Inside the project, where "geosilo/client" resolves.
  const script = `${ROOT}.readme-${crypto.randomUUID()}.ts`;
  writeFileSync(script, code.replace("http://localhost:4326", demo.url));
  try {
    const { stdout, stderr } = runScript(script);
    assert.equal(stderr, "");
    assert.match(stdout, /Uint16Array.*Valley Lodge/s);
  } finally {
    rmSync(script);
  }
});

test("the example provider serves its format", async () => {
  const files = { "a.heights": "HEIGHTS 3 2\n1 2 3\n4 5 6\n", "cut.heights": "HEIGHTS 3 2\n1" };
  await using running = await startServer(files, {
    providers: [`${ROOT}examples/own-provider.ts`],
  });
  const grid = await running.silo.open("a.heights");
  const { bands } = await grid.read({ window: { x: 1, y: 0, width: 2, height: 2 } });
  assert.deepEqual(bands[0].data, Float64Array.of(2, 3, 5, 6));
  await refuses(running.silo.open("cut.heights"), "CORRUPT_DATA", /cut\.heights/);
});
