import assert from "node:assert/strict";
import { Buffer } from "node:buffer";
import { execFile } from "node:child_process";
import * as fs from "node:fs";
import { DatabaseSync } from "node:sqlite";
import { after, before, test } from "node:test";
import { promisify } from "node:util";
import fc from "fast-check";
import { refuses } from "../support/errors.ts";
import { featuresOf, pattern } from "../support/files.ts";
import { gdalTest, run } from "../support/gdal.ts";
import { makeGeoPackage, select } from "../support/geopackage.ts";
import { check } from "../support/property.ts";
import { openFilesIn, startServer, until } from "../support/server.ts";
import { numbered } from "../support/sites.ts";
import { plain, startWeb } from "../support/web.ts";

/** More than the sockets between a server and a client hold. */
const LARGE = pattern(20_000_000);
const SMALL = pattern(2_500_000);

let running, silo, folder, web;
before(async () => {
  web = await startWeb({ "a.tif": SMALL, "whole.bin": SMALL });
  const mounts = { web: web.url, db: `postgres://nobody@${web.host}/none` };
  running = await startServer({ "small.bin": SMALL, "small.tif": SMALL, "ü \"x'.html": "<b>" }, {
    mounts,
  });
  ({ silo, folder } = running);
});
after(async () => {
  await running[Symbol.asyncDispose]();
  await web[Symbol.asyncDispose]();
});

const get = (name, headers = {}, method = "GET") =>
  fetch(`${running.server.url}/files/${name}`, { headers, method });
const bytesOf = async (response) => Buffer.from(await (await response).arrayBuffer());

test("a file comes with headers under which no browser runs it", async () => {
  const response = await silo.download("ü \"x'.html");
  assert.equal(await response.text(), "<b>");
  const { headers } = response;
  assert.equal(headers.get("content-type"), "application/octet-stream");
  assert.equal(headers.get("x-content-type-options"), "nosniff");
  assert.match(headers.get("content-security-policy"), /^sandbox/);
  assert.equal(
    headers.get("content-disposition"),
    `attachment; filename="_ _x_.html"; filename*=UTF-8''%C3%BC%20%22x%27.html`,
  );
  await refuses(silo.download("none"), "NOT_FOUND");
  await refuses(silo.download("small.bin/below"), "NOT_FOUND");
  await refuses(silo.download("."), "INCOMPATIBLE_RESOURCE");
});

test("conditions and ranges follow HTTP", async () => {
  const { headers } = await get("small.bin", {}, "HEAD");
  assert.equal(headers.get("content-length"), String(SMALL.length));
  const [etag, date] = [headers.get("etag"), headers.get("last-modified")];
  const past = new Date(0).toUTCString();
  for (
    const [given, status, length] of [
      [{ "if-none-match": `"other", W/${etag}` }, 304, 0],
      [{ "if-modified-since": date }, 304, 0],
      [{ "if-none-match": '"other"', "if-modified-since": date }, 200, SMALL.length],
      [{ "if-match": `W/${etag}` }, 412],
      [{ "if-unmodified-since": past }, 412],
      [{ "if-unmodified-since": date, range: "bytes=-5" }, 206, 5],
      [{ "if-range": etag, range: "bytes=2499990-" }, 206, 10],
      [{ "if-range": '"other"', range: "bytes=0-0" }, 200, SMALL.length],
      [{ range: "bytes=0-1,5-6" }, 200, SMALL.length],
      [{ range: "bytes=2500000-" }, 416],
      [{ range: "bytes=-0" }, 416],
    ]
  ) {
    const response = await get("small.bin", given);
    const body = await bytesOf(response);
    assert.equal(response.status, status, JSON.stringify(given));
    if (length !== undefined) assert.equal(body.length, length);
  }
});

test("any range gives its bytes", () => {
  const place = fc.nat(SMALL.length - 1);
  const names = fc.constantFrom("small.bin", "small.tif");
  return check(
    fc.asyncProperty(names, place, place, async (name, start, more) => {
      const range = { start, end: start + more + 1 };
      const bytes = await bytesOf(silo.download(name, { range }));
      assert.ok(bytes.equals(SMALL.subarray(start, range.end)));
    }),
    20,
  );
});

for (const name of ["large.tif", "large.bin"]) {
  test(`${name} comes whole although it is replaced meanwhile`, async () => {
    folder.write(name, LARGE);
    const response = await silo.download(name);
    await silo.upload(name, "new");
    assert.ok((await bytesOf(response)).equals(LARGE));
  });
}

test("a database comes as it was, although it is written meanwhile", async () => {
  const points = await numbered(running, 20, { padding: 1_000_000 });
  const before = fs.readFileSync(folder.path("points.gpkg"));
  const response = await silo.download("points.gpkg");
  await points.removeIf("n > 3");
  assert.ok((await bytesOf(response)).equals(before));
  const { headers } = await get("points.gpkg", {}, "HEAD");
  assert.notEqual(headers.get("etag"), response.headers.get("etag"));
});

test("a sidecar comes as it was, although its store is appended to meanwhile", async () => {
  const root = await silo.open(".", { mode: "write" });
  const properties = [{ name: "n", type: "integer" }, { name: "note", type: "string" }];
  const type = { geometryType: "Point", properties };
  const set = await root.addResource({ name: "set.shp", type });
  await set.add(featuresOf(2));
  // A table may have bytes after its last record.
  fs.appendFileSync(folder.path("set.dbf"), LARGE);
  const before = fs.readFileSync(folder.path("set.dbf"));
  const response = await silo.download("set.dbf");
  await set.add(featuresOf(1));
  assert.ok((await bytesOf(response)).equals(before));
});

test("a database comes with what its log holds, and the log itself does not", async () => {
  const database = new DatabaseSync(await makeGeoPackage(folder.path("logged.gpkg")));
  try {
    database.exec("PRAGMA journal_mode = WAL; DELETE FROM huts WHERE fid > 1");
    const copy = await bytesOf(silo.download("logged.gpkg"));
    assert.deepEqual(select(folder.write("copy.gpkg", copy), "SELECT fid FROM huts"), [[1]]);
    const range = { start: 20, end: 5000 };
    assert.ok(
      (await bytesOf(silo.download("logged.gpkg", { range }))).equals(copy.slice(20, 5000)),
    );
    await refuses(silo.download("logged.gpkg-shm"), "ILLEGAL_NAME");
  } finally {
    database.close();
  }
});

test("another program's write in place breaks the download, and never mixes into it", async () => {
  for (const name of ["torn.tif", "torn.bin"]) {
    const path = folder.write(name, LARGE);
    const response = await silo.download(name);
    fs.appendFileSync(path, "more");
    await assert.rejects(bytesOf(response));
  }
});

test("a download is a stream of its tenant's, until the client hangs up or stalls", async () => {
  const settings = { quotas: { streams: 1 }, limits: { streamIdleMs: 300 } };
  await using own = await startServer({ "a.tif": LARGE, "b.txt": "b" }, settings);
  const isFree = () => own.silo.download("b.txt").then((each) => each.text(), () => false);
  const hangUp = new AbortController();
  await own.silo.download("a.tif", { signal: hangUp.signal });
  await refuses(own.silo.download("b.txt"), "OVERLOADED");
  hangUp.abort();
  await until(isFree);
  const stalled = await own.silo.download("a.tif");
  await until(isFree);
  await until(() => openFilesIn(own.folder.root).length === 0);
  await assert.rejects(bytesOf(stalled));
});

test("a file on a mount downloads, with ranges at its server or without", async () => {
  web.meddle = (answer, { url }) => {
    if (url === "/whole.bin") Object.assign(answer, plain(200, {}, SMALL));
  };
  const range = { start: 1_000_000, end: 2_200_000 };
  for (const name of ["web/a.tif", "web/whole.bin"]) {
    assert.ok((await bytesOf(silo.download(name))).equals(SMALL));
    const part = await bytesOf(silo.download(name, { range }));
    assert.ok(part.equals(SMALL.subarray(range.start, range.end)));
  }
  // Two looks, and one copy.
  assert.equal(web.rangesOf("whole.bin").length, 3);
  web.files["a.tif"] = "new";
  assert.equal(await (await silo.download("web/a.tif")).text(), "new");
  await refuses(silo.download("web/none.tif"), "NOT_FOUND");
  await refuses(silo.download("db/roads"), "INCOMPATIBLE_RESOURCE", /database/);
  for (const name of ["web/a.tif", "db/a.csv"]) {
    await refuses(silo.upload(name, "x"), "READ_ONLY");
  }
});

gdalTest("GDAL reads a COG by ranges", async () => {
  const raw = folder.write("cells.bil", pattern(1500 * 1500));
  folder.write("cells.hdr", "NROWS 1500\nNCOLS 1500\nNBITS 8\n");
  run("gdal_translate", "-of", "COG", "-co", "COMPRESS=NONE", raw, folder.path("cog.tif"));
  const checksumOf = async (path) => {
    const { stdout } = await promisify(execFile)("gdalinfo", ["-checksum", path]);
    return /Checksum=\d+/.exec(stdout)[0];
  };
  const served = `/vsicurl/${running.server.url}/files/cog.tif`;
  assert.equal(await checksumOf(served), await checksumOf(raw));
});
