import assert from "node:assert/strict";
import { DatabaseSync } from "node:sqlite";
import { test } from "node:test";
import { setTimeout as sleep } from "node:timers/promises";
import { Catalog } from "../../actors/catalog.ts";
import { componentEntry } from "../../src/service/entry.ts";
import { refuses } from "../support/errors.ts";
import { scratch } from "../support/scratch.ts";
import { startServer } from "../support/server.ts";
import { simpleTiff } from "../support/tiff.ts";

const FILES = { "sub/a.tif": simpleTiff(), "sub/b.tif": simpleTiff() };

test("getSources follows components up to their store, which has none", async () => {
  await using running = await startServer(FILES);
  const root = await running.silo.open(".");
  const grid = await root.find("sub/a.tif");
  const sub = await root.find("sub");
  const up = { from: grid.id, id: sub.id, role: "component" };
  assert.deepEqual(await grid.getSources(), { sources: [up] });
  assert.deepEqual(await grid.getSources({ deep: true }), {
    sources: [up, { from: sub.id, id: root.id, role: "component" }],
  });
  assert.deepEqual(await root.getSources({ deep: true }), { sources: [] });
  assert.equal((await sub.components()).items[0].id, grid.id);
});

test("close ends just what came from a handle, and may be repeated", async () => {
  await using running = await startServer(FILES);
  const [mine, theirs] = [await running.silo.open("sub"), await running.silo.open("sub")];
  const [a, b, theirA] = [await mine.find("a"), await mine.find("b"), await theirs.find("a")];
  assert.deepEqual(await b.close(), [b.id]);
  assert.deepEqual(await mine.close(), [mine.id, a.id]);
  assert.deepEqual(await mine.close(), []);
  await refuses(a.read(), "STORE_CLOSED", /Open it again/);
  await refuses(running.silo.handle("made-up"), "NOT_FOUND");
  assert.equal((await theirA.read()).grid.width, 64);
});

test("handles, their options and their origins survive a restart", async () => {
  await using running = await startServer(FILES);
  const moved = await running.silo.open("sub/a.tif", { options: { crs: "EPSG:32633" } });
  const sub = await running.silo.open("sub");
  const [found, closed] = [await sub.find("a"), await sub.find("b")];
  await closed.close();
  await running.restart();
  const again = await running.silo.handle(moved.id);
  assert.deepEqual([again.crs.code, again.version], ["EPSG:32633", moved.version]);
  const component = await running.silo.handle(found.id);
  assert.equal(component.crs.code, "EPSG:32632");
  assert.equal((await component.getSources()).sources[0].id, sub.id);
  await refuses(running.silo.handle(closed.id), "STORE_CLOSED");
});

test("an unused handle lapses, and using a component keeps its store alive", async () => {
  using state = scratch();
  const catalog = new Catalog(state.root, 1000);
  const address = { location: "sub", store: {}, path: [], writable: false };
  const [unused, used] = [1, 2].map(() => {
    return { id: catalog.newId("t"), tenant: "t", name: "sub", address, sources: [] };
  });
  const component = componentEntry(used, { name: "a.tif", link: true }, catalog.newId("t"));
  catalog.keep([unused, used, component]);
  await sleep(1100);
  catalog.find("t", component.id);
  catalog.removeLapsed();
  assert.deepEqual([catalog.find("t", used.id), catalog.find("t", unused.id)], [used, undefined]);
  catalog.close();
});

test("a catalog that is newer or damaged is refused, with the remedy", async () => {
  using newer = scratch();
  const database = new DatabaseSync(newer.path("catalog.sqlite"));
  database.exec("PRAGMA user_version = 99");
  database.close();
  await refuses(() => new Catalog(newer.root, 1), "UNSUPPORTED_STORAGE", /version 99.*--state/);
  using damaged = scratch({ "catalog.sqlite": "not a database at all, though long enough" });
  await refuses(() => new Catalog(damaged.root, 1), "STORAGE_FAILED", /remove the file/);
});

test("the entries in memory are bounded by their size", () => {
  using state = scratch();
  const catalog = new Catalog(state.root, 60_000);
  const address = { location: "a", path: [], store: { options: { crs: "x".repeat(2 ** 25) } } };
  const [first, second] = [1, 2].map(() => {
    const entry = { id: catalog.newId("a"), tenant: "a", name: "a", address, sources: [] };
    catalog.keep([entry]);
    return catalog.find("a", entry.id);
  });
  assert.ok(catalog.find("a", second.id) === second);
  assert.ok(catalog.find("a", first.id) !== first);
  catalog.close();
});
