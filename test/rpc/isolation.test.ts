import assert from "node:assert/strict";
import { Buffer } from "node:buffer";
import { existsSync, readdirSync, readFileSync, rmSync, symlinkSync } from "node:fs";
import { tmpdir } from "node:os";
import { after, afterEach, before, test } from "node:test";
import { pathToFileURL } from "node:url";
import { withoutServerPaths } from "../../src/text/server-paths.ts";
import { level1, odl, sceneFiles } from "../formats/landsat/scenes.ts";
import { dbf, points, zip } from "../formats/shapefile/files.ts";
import { ROOT } from "../support/command.ts";
import { refuses } from "../support/errors.ts";
import { startServer, tenant } from "../support/server.ts";
import { execute, makeGeoPackage } from "../support/geopackage.ts";
import { simpleTiff } from "../support/tiff.ts";

const REACH = new URL("../support/reach-provider.ts", import.meta.url).href;
const TABLE = dbf([["note", "C", 6]], [["secret"]]);
const OF_B = {
  "secret.txt": "secret",
  "secret.dbf": TABLE,
  "secret.tif": simpleTiff(),
  "journal": '{"version":"secret"}',
};
const { "a.shp": shp, "a.shx": shx } = points(1);
const WRITE = { mode: "write" };
const ROW = [{ properties: { note: "new" } }];

let running, silo, path, write;

before(async () => {
  const files = Object.entries(OF_B).map(([name, content]) => [`b/${name}`, content]);
  running = await startServer({ ...Object.fromEntries(files), "a/x.reach": "" }, (root) => ({
    providers: [REACH],
    state: `${root}/a/state`,
    tenants: { ...tenant("a", `${root}/a`), ...tenant("b", `${root}/b`) },
    limits: { workers: 2 },
  }));
  silo = running.as("a-write");
  ({ path, write } = running.folder);
});

afterEach(() => {
  assert.deepEqual(readdirSync(path("b")).sort(), Object.keys(OF_B).sort());
  for (const [name, content] of Object.entries(OF_B)) {
    assert.deepEqual(readFileSync(path("b", name)), Buffer.from(content), name);
  }
});

after(() => running[Symbol.asyncDispose]());

/** An empty rollback journal that names `file` as its super-journal. */
function journalNaming(file) {
  const magic = Buffer.from("d9d505f920a163d7", "hex");
  const words = (...values) => Buffer.from(Uint32Array.from(values).buffer).swap32();
  const name = Buffer.from(file);
  const header = Buffer.concat([magic, words(0, 0, 2, 512, 4096)], 512);
  const sum = name.reduce((a, b) => a + b);
  return Buffer.concat([header, words(262145), name, words(name.length, sum), magic]);
}

test("a sidecar that is a link out of the root, or into the state, is not read", async () => {
  const cases = [
    ["s.shp", shp, "s.dbf"],
    ["c.csv", "x,y\n1,2\n", "c.prj"],
    ["r.bil", "abcd", "r.hdr"],
    ...["aux.xml", "ovr", "msk"].map((end, at) => [`${at}.tif`, simpleTiff(), `${at}.tif.${end}`]),
  ];
  write("a/s.shx", shx);
  for (const target of ["../b/secret.dbf", "state/catalog.sqlite"]) {
    for (const [name, content, sidecar] of cases) {
      write(`a/${name}`, content);
      rmSync(path("a", sidecar), { force: true });
      symlinkSync(target, path("a", sidecar));
      const { message, warnings } = await silo.open(name).catch((error) => error);
      assert.match(message ?? String(warnings), /outside the root|own state/, sidecar);
    }
  }
  const { items } = await (await silo.open(".")).components();
  assert.ok(!items.some(({ name }) => name === "state"));
});

test("a write goes to no other file than the one that a sidecar's link leads to", async () => {
  for (const [name, content] of Object.entries({ "w.shp": shp, "w.shx": shx, "in/t.dbf": TABLE })) {
    write(`a/${name}`, content);
  }
  symlinkSync("in/t.dbf", path("a/w.dbf"));
  symlinkSync("../b/secret.dbf", path("a/t.dbf"));
  await refuses((await silo.open("w.shp", WRITE)).add(ROW), "READ_ONLY", /another folder/);
});

test("SQLite gets no journal that is a link or names another file", async () => {
  await makeGeoPackage(path("a/j.gpkg"));
  const huts = await (await silo.open("j.gpkg", WRITE)).find("huts");
  write("a/j.gpkg-journal", journalNaming(path("b/secret.txt")));
  await refuses(huts.query(), "FORBIDDEN", /names another file/);
  await refuses(silo.open("j.gpkg"), "FORBIDDEN", /names another file/);
  rmSync(path("a/j.gpkg-journal"));
  for (const end of ["journal", "wal", "shm"]) {
    symlinkSync("../b/secret.txt", path(`a/j.gpkg-${end}`));
    await refuses(huts.removeIf(true), "FORBIDDEN", /is a link/);
    rmSync(path(`a/j.gpkg-${end}`));
  }
  assert.equal((await huts.query()).features.length, 3);
});

test("no journal can be uploaded or written, SQLite's or ours", async () => {
  write("a/.u.csv.geosilo/file-0", "");
  symlinkSync(".u.csv.geosilo", path("a/shop"));
  const data = new Uint8Array(journalNaming(path("b/secret.txt")));
  const pixels = { grid: { width: data.length, height: 1 }, bands: [{ dataType: "uint8", data }] };
  for (const name of ["u.gpkg-journal", "U-JOURNAL", ".u.csv.geosilo/journal", "shop/journal"]) {
    await assert.rejects(silo.upload(name, data), ({ reason }) => /FORBIDDEN|_NAME/.test(reason));
    // The file of a raw grid is its cells, byte for byte.
    const asGrid = async () =>
      (await silo.open(name, { create: true, format: "bil" })).write(pixels);
    await refuses(asGrid, "FORBIDDEN");
    assert.ok(!existsSync(path("a", name)), name);
  }
});

test("a write's own folder and journal lead nowhere else", async () => {
  const add = async (name) => (await silo.open(name, WRITE)).add(ROW);
  for (const name of ["k", "l", "m"]) write(`a/${name}.csv`, "note,n\nold,1\n");
  symlinkSync("../b", path("a/.k.csv.geosilo"));
  await refuses(add("k.csv"), "STORAGE_FAILED", /not a folder/);

  write("a/.l.csv.geosilo/file-0", "");
  symlinkSync("../../b/journal", path("a/.l.csv.geosilo/journal"));
  symlinkSync("../../b/secret.txt", path("a/.l.csv.geosilo/lock-1"));
  await add("l.csv");

  symlinkSync("../b/secret.txt", path("a/linked"));
  const journal = (name) => {
    const steps = [{ kind: "patch", name, oldSize: 0, newSize: 9, ranges: [] }];
    write("a/.m.csv.geosilo/journal", JSON.stringify({ version: 1, steps }));
  };
  journal("../b/secret.txt");
  await refuses(add("m.csv"), "UNSUPPORTED_STORAGE", /journal/);
  journal("linked");
  await add("m.csv");
});

test("names inside an MTL, a zip, an .aux.xml, a view and a recipe lead nowhere", async () => {
  const outside = { contents: { FILE_NAME_BAND_4: "../../b/secret.tif" } };
  for (const [name, content] of Object.entries(sceneFiles(odl(level1(outside))))) {
    write(`a/scene/${name}`, content);
  }
  const scene = await silo.open("scene/S_MTL.txt");
  await refuses(async () => (await scene.find("B4")).read(), "CORRUPT_DATA", /not the plain name/);

  write("a/z.zip", zip({ "../b/secret.shp": shp, "../b/secret.shx": shx }));
  assert.deepEqual((await (await silo.open("z.zip")).query()).features[0].properties, {});

  const item = `<MDI key="OVERVIEW_FILE">${path("b/secret.tif")}</MDI>`;
  write("a/o.tif", simpleTiff(128, 96));
  write(
    "a/o.tif.aux.xml",
    `<PAMDataset><Metadata domain="OVERVIEWS">${item}</Metadata></PAMDataset>`,
  );
  assert.equal((await silo.open("o.tif")).resolutions.length, 1);

  execute(path("a/v.sqlite"), "CREATE VIEW v AS SELECT file FROM pragma_database_list");
  const view = async () => (await (await silo.open("v.sqlite")).find("v")).query();
  await refuses(view, "UNSUPPORTED_STORAGE");

  const steps = [{ op: "open", location: "../b/secret.tif" }];
  await refuses(silo.restore({ version: 1, steps }), "FORBIDDEN");
  steps.splice(0, 1, { op: "open", location: "." }, { op: "component", source: 0, name: "../b" });
  await refuses(silo.restore({ version: 1, steps }), "ILLEGAL_NAME");
});

test("no error or warning shows a path of the server, and the log has it whole", async () => {
  const paths = [path("a/in/x"), path("b/x"), `${tmpdir()}/x`, `${ROOT}src/x`];
  const text = [...paths, ...paths.map((each) => pathToFileURL(each))].join(" ");
  const shown = "./in/x …/x …/x …/x ./in/x …/x …/x …/x";
  assert.deepEqual((await silo.open("x.reach", { options: { says: text } })).warnings, [shown]);
  const { message } = await refuses(
    silo.open("x.reach", { options: { throws: text } }),
    "INTERNAL",
  );
  assert.ok(message.endsWith(shown), message);
  assert.ok(running.logs.join().includes(text));
});

test("nor does any answer about a folder or a file", async () => {
  await makeGeoPackage(path("a/plain.gpkg"));
  write("a/plain.tif", simpleTiff());
  for (const location of [".", "plain.gpkg", "plain.tif"]) {
    const handle = await silo.open(location);
    const answers = [handle.metadata({ as: "xml" }), handle.files(), handle.origin()];
    assert.doesNotMatch(JSON.stringify([handle, await Promise.all(answers)]), /geosilo-test-/);
  }
});

test("what only looks like a path of the server is left as it is", () => {
  const clean = (text) => withoutServerPaths(text, "/srv/geo", ["srv", "data"]);
  const kept =
    "/forecast/rain, a/srv/geo/x, https://example.org/srv/geo/x, http://[::1]/data/x, m/s";
  assert.equal(clean(kept), kept);
  assert.equal(clean("open '/data/my state/x': /srv/geo2/y in /srv/geo."), "open '…/x': …/y in ..");
});
