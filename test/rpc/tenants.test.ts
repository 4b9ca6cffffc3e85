import assert from "node:assert/strict";
import { existsSync, symlinkSync } from "node:fs";
import { test } from "node:test";
import { refuses } from "../support/errors.ts";
import { startServer, tenant } from "../support/server.ts";
import { simpleTiff } from "../support/tiff.ts";

const FILES = {
  "a/x.toy": "TOY\nof a\n",
  "ab/x.toy": "TOY\nof b\n",
  "ab/secret.tfw": "1 0 0 -1 0 0",
};

const twoTenants = (root) => ({
  tenants: { ...tenant("a", `${root}/a`), ...tenant("b", `${root}/ab`) },
});

test("each tenant sees its own root", async () => {
  await using running = await startServer(FILES, twoTenants);
  for (const name of ["a", "b"]) {
    const { features } = await (await running.as(`${name}-read`).open("x.toy")).query();
    assert.equal(features[0].properties.note, `of ${name}`);
  }
  assert.equal((await running.as("a-read").open(".")).name, ".");
});

test("a read key, a read handle and a read-only server each refuse to write", async () => {
  await using running = await startServer(FILES, twoTenants);
  const { id } = await running.as("a-write").open("x.toy", { mode: "write" });
  const reader = running.as("a-read");
  const handles = [await reader.handle(id), await running.as("a-write").open("x.toy")];
  for (const handle of handles) {
    assert.equal(handle.writable, false);
    await refuses(handle.add([{ properties: { note: "no" } }]), "READ_ONLY");
    await refuses(handle.removeIf(true), "READ_ONLY");
    await refuses(handle.replaceIf(true, null), "READ_ONLY");
    await refuses(handle.updateType({ properties: [] }), "READ_ONLY");
    await refuses(handle.addResource({ type: { properties: [] } }), "READ_ONLY");
    await refuses(handle.removeResource("x"), "READ_ONLY");
    await refuses(handle.vacuum(), "READ_ONLY");
  }
  await refuses(reader.open("x.toy", { mode: "write" }), "READ_ONLY");
  await refuses(reader.open("new.gpkg", { mode: "read", create: true }), "READ_ONLY");
  assert.ok(!existsSync(running.folder.path("a/new.gpkg")));

  await using frozen = await startServer(FILES, { readOnly: true });
  await refuses(frozen.silo.open("a/x.toy", { mode: "write" }), "READ_ONLY");
});

test("nothing outside the root is reached, and no error shows where the root is", async () => {
  await using running = await startServer(FILES, twoTenants);
  const { folder } = running;
  symlinkSync("../ab", folder.path("a/out"));
  symlinkSync("../ab/new.gpkg", folder.path("a/dangling.gpkg"));
  folder.write("a/grid.tif", simpleTiff(16, 16, { transform: undefined }));
  symlinkSync("../ab/secret.tfw", folder.path("a/grid.tfw"));
  const silo = running.as("a-write");
  const errors = [];
  for (
    const location of ["../ab/x.toy", "../none", "out/x.toy", "out/none", "/x.toy", "file:///x"]
  ) {
    errors.push(await refuses(silo.open(location), "FORBIDDEN"));
    errors.push(await refuses(silo.probe(location), "FORBIDDEN"));
  }
  errors.push(await refuses(silo.open("out/new.gpkg", { create: true }), "FORBIDDEN"));
  errors.push(await refuses(silo.open("dangling.gpkg", { create: true }), "NOT_FOUND"));
  errors.push(await refuses(silo.open("x\0.toy"), "ILLEGAL_NAME"));
  errors.push(await refuses(silo.open("x".repeat(300)), "ILLEGAL_NAME"));
  errors.push(await refuses(silo.open("x.toy/below"), "NOT_FOUND"));
  const root = await silo.open(".");
  errors.push(await refuses(root.find("out"), "FORBIDDEN"));
  assert.ok(!(await root.components()).items.some(({ name }) => name === "out"));
  const grid = await silo.open("grid.tif").catch((error) => error);
  assert.equal(grid.grid?.transform, undefined);
  assert.ok(!existsSync(folder.path("ab/new.gpkg")));
  assert.deepEqual(errors.filter(({ message }) => message.includes(folder.root)), []);
});

test("the server's own state is out of reach when it lies in the root", async () => {
  await using running = await startServer({}, (root) => ({ state: `${root}/state` }));
  await refuses(running.silo.probe("state/catalog.sqlite"), "FORBIDDEN");
});
