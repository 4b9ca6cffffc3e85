import assert from "node:assert/strict";
import { spawnSync } from "node:child_process";
import { existsSync, readdirSync, symlinkSync } from "node:fs";
import process from "node:process";
import { after, before, describe, test } from "node:test";
import { listen, runtime } from "../../src/runtime.ts";
import { ROOT } from "../support/command.ts";
import { scratch } from "../support/scratch.ts";
import { startServer, tenant } from "../support/server.ts";
import { execute, makeGeoPackage, select } from "../support/geopackage.ts";

const REACH = new URL("../support/reach-provider.ts", import.meta.url).href;
const FILES = { "a/x.reach": "", "a/inner/x.reach": "", "b/x.reach": "", "b/secret": "of b" };

const EMBEDDING = `
import { connect } from "${new URL("../../rpc/client/mod.ts", import.meta.url)}";
import { serve } from "${new URL("../../rpc/mod.ts", import.meta.url)}";
const [root, state] = Deno.args;
await using server = await serve({ root, state, port: 0, logLevel: "warn", log: console.log });
console.log((await connect(server.url).open(".")).kind);
`;

// Bun has no permissions.
(runtime === "deno" ? describe : describe.skip)("a worker on Deno", () => {
  let running, allowed, other;
  const asked = [];

  const tenantsOf = (root, allowedHosts) => ({
    a: { ...tenant("a", `${root}/a`).a, allowedHosts },
    ...tenant("b", `${root}/b`),
    ...tenant("inner", `${root}/a/inner`),
  });

  async function tries(name, location, ...acts) {
    const options = { tries: acts };
    const { warnings } = await running.as(`${name}-read`).open(location, { options });
    return warnings.map((text) => text.endsWith("fulfilled"));
  }

  before(async () => {
    [allowed, other] = ["allowed", "other"].map((name) =>
      listen({ host: "127.0.0.1", port: 0 }, () => Promise.resolve(Response.json(asked.push(name))))
    );
    running = await startServer(FILES, (root) => ({
      providers: [REACH],
      tenants: tenantsOf(root, [`127.0.0.1:${allowed.port}`]),
    }));
  });

  after(() => Promise.all([running[Symbol.asyncDispose](), allowed.close(), other.close()]));

  test("has its own root and scratch folder, and no other's, nor the catalog", async () => {
    const { folder, state } = running;
    const own = [folder.path("a/made"), "SCRATCH/made"];
    const done = await tries("a", "x.reach", ...own.flatMap((at) => [["write", at], ["read", at]]));
    assert.deepEqual(done, [true, true, true, true]);
    const refused = [
      ["read", folder.path("b/secret")],
      ["read", `${folder.root}/a/../b/secret`],
      ["write", folder.path("b/made")],
      ["sqlite", folder.path("b/made")],
      ["read", state.path("catalog.sqlite")],
      ["sqlite", state.path("catalog.sqlite")],
      ["write", state.path("scratch/made")],
      ["read", `${ROOT}README.md`],
      ["env", "PATH"],
      ["run", process.execPath],
    ];
    assert.deepEqual(await tries("a", "x.reach", ...refused), refused.map(() => false));
    assert.ok(!existsSync(folder.path("b/made")));
  });

  test("connects to its tenant's allowed hosts alone, as they are after a reload", async () => {
    const acts = [allowed, other].flatMap(({ port }) => {
      return [["fetch", `http://127.0.0.1:${port}/`], ["connect", String(port)]];
    });
    assert.deepEqual(await tries("a", "x.reach", ...acts), [true, true, false, false]);
    const tenants = tenantsOf(running.folder.root, []);
    assert.ok(running.server.reload(() => ({ tenants })));
    assert.deepEqual(await tries("a", "x.reach", ...acts), [false, false, false, false]);
    assert.deepEqual(asked, ["allowed"]);
  });

  test("of a file in two roots serves both tenants, and then neither's other files", async () => {
    const { folder } = running;
    const acts = [["read", folder.path("a/x.reach")], ["read", folder.path("b/secret")]];
    assert.deepEqual(await tries("inner", "x.reach", ...acts), [false, false]);
    assert.deepEqual(await tries("a", "inner/x.reach", ...acts), [true, false]);
    folder.write("a/inner/y.reach", "");
    assert.deepEqual(await tries("inner", "y.reach", ...acts), [false, false]);
  });

  test("reads SQLite in WAL mode without leaving files, and has it compacted", async () => {
    const path = await makeGeoPackage(running.folder.write("a/db/none", "") + ".gpkg");
    execute(path, "CREATE TABLE t AS SELECT zeroblob(1e6); DROP TABLE t; PRAGMA journal_mode=WAL");
    const silo = running.as("a-write");
    assert.equal(
      (await (await (await silo.open("db/none.gpkg")).find("huts")).query()).features.length,
      3,
    );
    assert.deepEqual(readdirSync(running.folder.path("a/db")).sort(), ["none", "none.gpkg"]);
    assert.ok(select(path, "PRAGMA freelist_count")[0][0] > 0);
    await (await silo.open("db/none.gpkg", { mode: "write" })).vacuum();
    assert.deepEqual(select(path, "PRAGMA freelist_count"), [[0]]);
  });

  test("loads sharp, which is native code", async () => {
    const grid = await running.as("a-write").open("a.jpg", { create: true });
    const bands = [{ dataType: "uint8", data: Uint8Array.of(9) }];
    await grid.write({ grid: { width: 1, height: 1 }, bands });
    assert.equal((await grid.read()).bands[0].data[0], 9);
  });

  test("lists a folder with a link back up the tree", async () => {
    symlinkSync("..", running.folder.path("a/inner/up"));
    const { warnings } = await (await running.as("a-read").open("inner")).components();
    assert.match(warnings.join(), /^up .*back/);
  });

  test("runs unconfined where the flag is off, and the log says so once", () => {
    using folder = scratch({ "main.ts": EMBEDDING, "root/none": "" });
    const config = folder.write("deno.json", '{ "nodeModulesDir": "manual" }');
    symlinkSync(`${ROOT}node_modules`, folder.path("node_modules"));
    symlinkSync(`${ROOT}package.json`, folder.path("package.json"));
    const words = ["main.ts", "root", "state"].map((name) => folder.path(name));
    const { stdout, stderr } = spawnSync(process.execPath, ["run", "-A", "-c", config, ...words]);
    assert.match(`${stdout}`, /^.*Workers are not confined.*\n+aggregate\n$/, `${stdout}${stderr}`);
  });
});
