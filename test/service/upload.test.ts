import assert from "node:assert/strict";
import { Buffer } from "node:buffer";
import * as fs from "node:fs";
import { DatabaseSync } from "node:sqlite";
import { after, before, test } from "node:test";
import { connect } from "../../rpc/client/mod.ts";
import { serve } from "../../rpc/mod.ts";
import { Workshop } from "../../src/table/workshop.ts";
import { spawnServer } from "../support/command.ts";
import { refuses } from "../support/errors.ts";
import { heldBody, litterIn, pattern } from "../support/files.ts";
import { HUTS, makeGeoPackage } from "../support/geopackage.ts";
import { scratch } from "../support/scratch.ts";
import { startServer, tenant, until } from "../support/server.ts";
import { valuesOf } from "../support/sites.ts";

let running, silo, folder;
before(async () => {
  running = await startServer({}, { limits: { bodyBytes: 100_000 } });
  ({ silo, folder } = running);
});
after(() => running[Symbol.asyncDispose]());

const textOf = (name) => fs.readFileSync(folder.path(name), "utf8");
const put = (path, init = {}) =>
  fetch(`${running.server.url}/files/${path}`, { method: "PUT", body: "x", ...init });
const staged = (root = folder.root) => litterIn(root).filter((name) => name.endsWith(".upload"));
const csvOf = (...numbers) => `lon,lat,n\n${numbers.map((n) => `1,2,${n}\n`).join("")}`;

test("an upload makes its folders, passes bodyBytes, and keeps the mode of what it replaces", async () => {
  const bytes = pattern(3_000_000);
  const made = await put("a/b/data.bin", { body: bytes });
  assert.equal(made.status, 201);
  assert.equal((await made.json()).etag, made.headers.get("etag"));
  assert.ok(fs.readFileSync(folder.path("a/b/data.bin")).equals(bytes));
  fs.chmodSync(folder.path("a/b/data.bin"), 0o640);
  const replaced = await put("a/b/data.bin", { body: "" });
  assert.deepEqual([replaced.status, (await replaced.json()).size], [200, 0]);
  assert.equal(fs.statSync(folder.path("a/b/data.bin")).mode & 0o777, 0o640);
  assert.deepEqual(litterIn(folder.root), []);
});

test("odd names arrive as they are, and unfit ones are refused", async () => {
  for (const name of ["50% #1?.txt", "Zürich/湖 + 'a\".txt", "%2e%2e", "n".repeat(255)]) {
    await silo.upload(name, name);
    assert.equal(textOf(name), name);
    assert.equal(await (await silo.download(name)).text(), name);
  }
  folder.write("plain/file", "kept");
  const unfit = [".env", "plain/.a.geosilo/journal", "a.gpkg-wal", "a-JOURNAL", "a\nb", "a\\b"];
  for (const name of [...unfit, "", "plain", "new/", "plain/file/x/y", "new/" + "n".repeat(256)]) {
    await refuses(silo.upload(name, "x"), "ILLEGAL_NAME");
  }
  await refuses(silo.upload("../x", "x"), "ILLEGAL_NAME");
  const statusOf = async (...given) => (await (await put(...given)).json()).error.data.httpStatus;
  assert.equal(await statusOf("%ff"), 400);
  assert.equal(await statusOf("a%00"), 400);
  assert.equal(await statusOf("..%2fx"), 403);
  assert.equal(await statusOf("x", { headers: { "content-range": "bytes 0-0/9" } }), 400);
  assert.equal(await statusOf("x", { method: "POST" }), 405);
  assert.ok(!fs.existsSync(folder.path("new")));
});

test("a link is followed only to a visible file inside the root", async () => {
  using outside = scratch({ "secret.txt": "secret" });
  using site = scratch();
  fs.symlinkSync(folder.write("real.txt", "old"), folder.path("inner"));
  fs.symlinkSync(outside.root, folder.path("out"));
  fs.symlinkSync(site.path("nothing"), folder.path("dangling"));
  fs.symlinkSync(folder.write(".hidden", "old"), folder.path("shown"));
  await silo.upload("inner", "new");
  assert.equal(textOf("real.txt"), "new");
  await refuses(silo.upload("out/secret.txt", "x"), "FORBIDDEN");
  await refuses(silo.upload("out/more/new.txt", "x"), "FORBIDDEN");
  await refuses(silo.download("out/secret.txt"), "FORBIDDEN");
  await refuses(silo.upload("dangling", "x"), "NOT_FOUND");
  await refuses(silo.upload("shown", "x"), "ILLEGAL_NAME");
  await refuses(silo.download(".hidden"), "ILLEGAL_NAME");
  for (const name of ["out", "dangling", "shown", ".hidden"]) fs.unlinkSync(folder.path(name));
});

test("of uploads that race under one condition, one wins", async () => {
  async function race(options) {
    const all = [1, 2, 3, 4].map((n) => silo.upload("race.txt", `${n}`, options).catch((e) => e));
    const [winners, losers] = [true, false].map(async (won) => {
      return (await Promise.all(all)).filter((each) => ("etag" in each) === won);
    });
    assert.deepEqual((await losers).map(({ data }) => data.httpStatus), [412, 412, 412]);
    return (await winners)[0].etag;
  }
  await race({ ifMatch: await race({ ifNoneMatch: "*" }) });
  await refuses(silo.upload("none/x.txt", "x", { ifMatch: "*" }), "VERSION_CONFLICT");
  assert.ok(!fs.existsSync(folder.path("none")));
});

test("an upload holds up nobody while it arrives, and is then seen and announced", async () => {
  folder.write("live/points.csv", csvOf(1));
  const points = await silo.open("live/points.csv", { mode: "write" });
  const streams = [points.events(), (await silo.open(".")).events()];
  const held = heldBody(Buffer.from(csvOf(7)));
  const uploading = silo.upload("live/points.csv", held.body);
  await until(() => staged().length > 0);
  await points.add([{ geometry: HUTS[0].geometry, properties: { n: 2 } }]);
  assert.deepEqual(await valuesOf(points), [1, 2]);
  await Promise.all(streams.map(({ ready }) => ready));
  held.end();
  await uploading;
  assert.deepEqual(await valuesOf(points), [7]);
  for (const events of streams) {
    for await (const { type, name, version } of events) {
      if (type === "changed" && name === "points.csv" && version === undefined) break;
    }
  }
});

test("a client that may not write, hangs up or stalls leaves the old file and no litter", async () => {
  await using own = await startServer(
    { "whole.txt": "old" },
    (root) => ({ tenants: tenant("t", root), limits: { streamIdleMs: 300 } }),
  );
  const [silo, { root, path }] = [own.as("t-write"), own.folder];
  await refuses(own.as("t-read").upload("whole.txt", "new"), "READ_ONLY");
  const hangUp = new AbortController();
  const cut = silo.upload("whole.txt", heldBody(pattern(99)).body, { signal: hangUp.signal });
  const outcome = assert.rejects(cut);
  await until(() => staged(root).length === 1);
  hangUp.abort();
  await outcome;
  await refuses(silo.upload("whole.txt", heldBody(pattern(99)).body), "TIMEOUT");
  await until(() => staged(root).length === 0);
  assert.equal(fs.readFileSync(path("whole.txt"), "utf8"), "old");
});

test("what a killed server was receiving is swept away", async () => {
  using root = scratch({ "sub/a.txt": "old" });
  using state = scratch();
  await using child = await spawnServer(root.root, "--state", state.root);
  const cut = connect(child.url).upload("sub/a.txt", heldBody(pattern(99)).body).catch(() => {});
  await until(() => staged(root.root).length === 1);
  const startAndStop = async () =>
    (await serve({ root: root.root, state: state.root, port: 0 })).close();
  await startAndStop();
  assert.equal(staged(root.root).length, 1);
  await child.stop("SIGKILL");
  await cut;
  await startAndStop();
  assert.deepEqual(litterIn(root.root), []);
  assert.equal(fs.readFileSync(root.path("sub/a.txt"), "utf8"), "old");
});

test("the log of a replaced database is not played into the new one", async () => {
  using other = scratch();
  const fresh = fs.readFileSync(await makeGeoPackage(other.path("fresh.gpkg")));
  const database = new DatabaseSync(await makeGeoPackage(other.path("old.gpkg")));
  database.exec("PRAGMA journal_mode = WAL; DELETE FROM huts WHERE fid > 1");
  for (const end of ["", "-wal", "-shm"]) {
    fs.copyFileSync(other.path(`old.gpkg${end}`), folder.path(`huts.gpkg${end}`));
  }
  database.close();
  const huts = await (await silo.open("huts.gpkg")).find("huts");
  assert.equal((await valuesOf(huts)).length, 1);
  await silo.upload("huts.gpkg", fresh);
  assert.deepEqual(fs.readdirSync(folder.root).filter((name) => /^huts/.test(name)), ["huts.gpkg"]);
  assert.equal((await valuesOf(huts)).length, 3);

  for (const end of ["", "-journal"]) folder.write(`broken.gpkg${end}`, pattern(5000));
  await silo.upload("broken.gpkg", fresh);
  assert.ok(!fs.existsSync(folder.path("broken.gpkg-journal")));
});

test("an unfinished write of ours is not undone into the new file", async () => {
  const [old, added] = [csvOf(1), "1,2,2\n"];
  const ranges = [{ position: old.length, old: "", fresh: btoa(added) }];
  const sizes = { oldSize: old.length, newSize: old.length + added.length };
  const steps = [{ kind: "patch", name: "torn.csv", ...sizes, ranges }];
  folder.write("torn.csv", old + "1,");
  folder.write(".torn.csv.geosilo/journal", JSON.stringify({ version: 1, steps }));
  await silo.upload("torn.csv", old + added);
  assert.deepEqual(await valuesOf(await silo.open("torn.csv")), [1, 2]);
});

test("a sidecar waits for the writer of each store that reads it", async () => {
  for (const name of ["Both.csv", "both.shp"]) folder.write(name, csvOf(1));
  let uploading;
  await Workshop.use(folder.path("both.shp"), {}, async () => {
    uploading = silo.upload("both.prj", "new");
    await until(() => fs.existsSync(folder.path(".both.prj.geosilo")));
    const owners = running.server.status().actors.filter(({ calls }) => calls > 0);
    assert.deepEqual(owners.map(({ path }) => path), [folder.path("Both.csv")]);
    assert.ok(!fs.existsSync(folder.path("both.prj")));
  });
  await uploading;
  assert.equal(textOf("both.prj"), "new");
});

test("indexes and overviews go with the old content, and other sidecars are named", async () => {
  const names = ["r.shp", "r.QIX", "r.dbf", "m.tif", "m.tif.ovr", "m.tfw"];
  for (const name of names) folder.write(`side/${name}`, "old");
  const { warnings } = await silo.upload("side/r.shp", "new");
  assert.deepEqual(warnings.map((each) => each.split(" ")[0]).sort(), ["r.QIX", "r.dbf"]);
  await silo.upload("side/m.tif", "new");
  const left = fs.readdirSync(folder.path("side")).sort();
  assert.deepEqual(left, ["m.tfw", "m.tif", "r.dbf", "r.shp"]);
});
