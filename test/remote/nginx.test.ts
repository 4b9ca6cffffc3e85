import assert from "node:assert/strict";
import { renameSync } from "node:fs";
import { after } from "node:test";
import { open } from "../../mod.ts";
import { lazy } from "../../src/lazy.ts";
import { leaf, parquet, text, wkbPoint } from "../formats/geoparquet/files.ts";
import { sceneFiles } from "../formats/landsat/scenes.ts";
import { geosilo } from "../support/command.ts";
import { refuses } from "../support/errors.ts";
import { gdalTest, PYTHON, run } from "../support/gdal.ts";
import { nginxTest, startNginx } from "../support/nginx.ts";
import { scratch } from "../support/scratch.ts";
import { startServer } from "../support/server.ts";

const MAKE = `
import json, os, sqlite3, sys, numpy
from osgeo import gdal
gdal.UseExceptions()
os.chdir(sys.argv[1])
def grid(size, kind):
    made = gdal.GetDriverByName("MEM").Create("", size, size, 1, kind)
    made.SetGeoTransform([7, 0.001, 0, 47, 0, -0.001])
    made.SetProjection("EPSG:4326")
    made.GetRasterBand(1).WriteArray(numpy.random.default_rng(1).integers(0, 200, (size, size)))
    return made
small = grid(200, gdal.GDT_Byte)
os.mkdir("cog")
gdal.Translate("cog/a.tif", grid(2048, gdal.GDT_Int16), options="-of COG -co COMPRESS=ZSTD -co LEVEL=1 -co BLOCKSIZE=128")
for name, options in {
    "strips.tif": "-co PROFILE=BASELINE -co TFW=YES", "a.asc": "", "b.bil": "-of EHdr",
    "c.png": "-co WORLDFILE=YES", "three.nc": "", "four.nc": "-co FORMAT=NC4 -co COMPRESS=DEFLATE",
}.items(): gdal.Translate(name, small, options=options)
gdal.Open("strips.tif").BuildOverviews("NEAREST", [2])
points = [{"type": "Feature", "properties": {"name": f"p{n}"},
    "geometry": {"type": "Point", "coordinates": [n % 40, n // 40]}} for n in range(800)]
json.dump({"type": "FeatureCollection", "features": points}, open("p.geojson", "w"))
for name, options in {
    "p.fgb": "", "q.csv": "-lco GEOMETRY=AS_WKT -lco CREATE_CSVT=YES", "p.gpx": "-f GPX", "p.shp": "",
    "z.shp.zip": "", "p.gpkg": "", "wal.gpkg": "", "p.sqlite": "-f SQLite",
}.items(): gdal.VectorTranslate(name, "p.geojson", options=options)
database = sqlite3.connect("wal.gpkg")
database.execute("PRAGMA journal_mode = WAL")
database.close()
`;

const READ_WINDOW = `
import sys
from osgeo import gdal
gdal.UseExceptions()
grid = gdal.Open("/vsicurl/" + sys.argv[1])
grid.GetGeoTransform(), grid.ReadRaster(*map(int, sys.argv[2:]))
`;

function parquetOfPoints(length: number) {
  const names = Array.from({ length }, (_, n) => `p${n}`);
  const points = names.map((_, n) => wkbPoint(n % 40, Math.floor(n / 40)));
  const geo = { geometry: { encoding: "WKB", geometry_types: ["Point"] } };
  const columns = [[text("name"), names], [leaf("geometry", "BYTE_ARRAY"), points]];
  return parquet(columns, { geo, rowGroupSize: 300, codec: "UNCOMPRESSED" });
}

const cleanUps = [];
const site = lazy(async () => {
  const scene = Object.entries(sceneFiles()).map(([name, content]) => [`scene/${name}`, content]);
  const folder = scratch({ ...Object.fromEntries(scene), "p.parquet": parquetOfPoints(2000) });
  cleanUps.push(() => folder[Symbol.dispose]());
  run(PYTHON, "-c", MAKE, folder.root);
  renameSync(folder.path("p.dbf"), folder.path("p.DBF"));
  const nginx = await startNginx(folder.root);
  cleanUps.push(() => nginx[Symbol.asyncDispose]());
  const mounts = { listed: `${nginx.url}/listed`, bare: `${nginx.url}/bare/` };
  const running = await startServer({}, { root: folder.root, mounts, limits: { workers: 1 } });
  cleanUps.push(() => running[Symbol.asyncDispose]());
  return { nginx, silo: running.silo };
});

after(async () => {
  for (const cleanUp of cleanUps.reverse()) await cleanUp();
});

const siteTest = (name, body) => nginxTest(name, body, gdalTest);

async function contentOf(handle) {
  const { id: _id, version: _version, ...description } = await handle.describe();
  const content = [description, await handle.files()];
  if (handle.kind === "grid") {
    content.push(await handle.read({ window: { x: 5, y: 9, width: 30, height: 20 } }));
    content.push(await handle.read({ size: [50, 40] }));
  } else if (handle.kind === "features") {
    content.push((await handle.query({ bbox: [3, 3, 9, 12] })).features);
    content.push((await handle.query()).features);
  } else {
    const { items } = await handle.components({ limit: 1 });
    content.push(await contentOf(await handle.find(items[0].name)));
  }
  return content;
}

const GRIDS = [
  "cog/a.tif",
  "strips.tif",
  "a.asc",
  "b.bil",
  "c.png",
  "three.nc",
  "four.nc",
  "scene/S_MTL.txt",
];
const TABLES = ["p.fgb", "p.parquet", "q.csv", "p.geojson", "p.gpx", "p.shp", "z.shp.zip"];

for (const name of [...GRIDS, ...TABLES, "p.gpkg", "wal.gpkg", "p.sqlite"]) {
  siteTest(`${name} reads from a mount as from disk, with or without an index page`, async () => {
    const { silo } = await site();
    const contents = [];
    for (const location of [name, `listed/${name}`, `bare/${name}`]) {
      await using handle = await silo.open(location);
      contents.push(await contentOf(handle));
    }
    assert.deepEqual(contents[1], contents[0]);
    assert.deepEqual(contents[2], contents[0]);
  });
}

siteTest("a web folder lists as the folder on disk does, or says that it cannot", async () => {
  const { silo, nginx } = await site();
  async function listing(location) {
    await using folder = await silo.open(location);
    const { items } = await folder.components();
    return items.map(({ name, format }) => `${name} ${format}`).filter((it) =>
      !/^(listed|bare) /.test(it)
    );
  }
  const expected = await listing(".");
  const { lines } = await nginx.trafficOf(async () =>
    assert.deepEqual(await listing("listed"), expected)
  );
  assert.deepEqual(lines.filter((line) => /\.(tif|nc|fgb|gpkg|csv|shp) /.test(line)), []);
  assert.deepEqual(await listing("listed/cog"), ["a.tif geotiff"]);
  await refuses(
    listing("bare/cog"),
    "UNSUPPORTED_STORAGE",
    /cog cannot be listed: it has no index/,
  );
  await refuses(silo.open("bare/none.tif"), "NOT_FOUND");
});

siteTest("a window of a COG takes no more requests than GDAL's, and about its bytes", async () => {
  const { nginx } = await site();
  for (
    const [folder, x, y, size] of [["listed", 700, 900, 512], ["listed", 300, 300, 16], [
      "bare",
      700,
      900,
      512,
    ]]
  ) {
    const url = `${nginx.url}/${folder}/cog/a.tif`;
    const theirs = await nginx.trafficOf(() =>
      run(PYTHON, "-c", READ_WINDOW, url, ...[x, y, size, size].map(String))
    );
    const ours = await nginx.trafficOf(async () => {
      await using grid = await open(url);
      await grid.read({ window: { x, y, width: size, height: size } });
    });
    const both = JSON.stringify({ ours, theirs });
    assert.ok(ours.requests <= theirs.requests && ours.bytes <= 1.25 * theirs.bytes, both);
    const rows = Math.ceil((y + size) / 128) - Math.floor(y / 128);
    assert.equal(ours.lines.filter((line) => line.includes(" 206 ")).length, 1 + rows, both);
  }
});

siteTest("the rows of an uncompressed window come in one request", async () => {
  const { nginx } = await site();
  for (const name of ["strips.tif", "b.bil", "three.nc"]) {
    await using grid = await open(`${nginx.url}/listed/${name}`);
    const { lines } = await nginx.trafficOf(() =>
      grid.read({ window: { x: 9, y: 0, width: 9, height: 200 } })
    );
    assert.equal(lines.filter((line) => line.includes(" 206 ")).length, 1, name);
  }
});

siteTest("the commands take a URL", async () => {
  const { nginx } = await site();
  const { stdout, stderr } = geosilo(
    "query",
    `${nginx.url}/bare/p.fgb`,
    "--filter",
    "name = 'p7'",
    "--format",
    "csv",
  );
  assert.match(stdout, /p7/, stderr);
});
