import assert from "node:assert/strict";
import { execFile } from "node:child_process";
import { after, before } from "node:test";
import { promisify } from "node:util";
import { isYFirst } from "../../src/ogc/frame.ts";
import { gdalTest, PYTHON, run } from "../support/gdal.ts";
import { assertNear, makeHuts, makePoland, ONE_WORKER, startOgc } from "./support.ts";

let ogc;

before(async () => {
  const rows = Array.from({ length: 25 }, (_, n) => `${n},${n},${n / 2}\n`);
  ogc = await startOgc({ "rows.csv": `n,lon,lat\n${rows.join("")}` }, ONE_WORKER);
  await makeHuts(ogc.folder.path("huts.gpkg"));
  await makePoland(ogc.folder.path("poland.gpkg"));
});
after(() => ogc[Symbol.asyncDispose]());

/** The server shares this thread, so nothing may block it. */
function gdal(command: string, ...words: string[]) {
  return promisify(execFile)(command, ["--debug", "on", ...words]);
}

/** The features that ogr2ogr gets, and the requests for items that it makes. */
async function copy(layer: string, ...options: string[]) {
  const source = `OAPIF:${ogc.base}`;
  const { stdout, stderr } = await gdal(
    "ogr2ogr",
    "-f",
    "GeoJSON",
    "/vsistdout/",
    source,
    layer,
    ...options,
  );
  assert.doesNotMatch(stderr, /ERROR/);
  const requests = Array.from(stderr.matchAll(/Fetch\(\S*\/items\?(\S*)\)/g), ([, search]) => {
    return new URLSearchParams(search);
  });
  return { features: JSON.parse(stdout).features, requests };
}

gdalTest("OAPIF lists the collections", async () => {
  const { stdout } = await gdal("ogrinfo", "-ro", "-so", "-al", `OAPIF:${ogc.base}`);
  const facts = Array.from(
    stdout.matchAll(/^(?:Layer name|Feature Count): (.*)/gm),
    ([, fact]) => fact,
  );
  assert.deepEqual(facts, ["huts.gpkg:huts", "4", "poland.gpkg:marks", "1", "rows.csv", "25"]);
});

gdalTest("OAPIF pages a CSV file that the server filters", async () => {
  const { features, requests } = await copy("rows.csv", "-oo", "PAGE_SIZE=5", "-where", "n >= 13");
  assert.deepEqual(
    features.map(({ properties }) => properties.n),
    Array.from({ length: 12 }, (_, n) => n + 13),
  );
  assert.deepEqual(requests.slice(-3).map((each) => [each.get("filter"), each.has("cursor")]), [
    ["n >= 13", false],
    ["n >= 13", true],
    ["n >= 13", true],
  ]);
});

gdalTest("OAPIF's own forms of a filter are understood", async () => {
  const cases = [
    [`name ILIKE 'monte%' OR "bed count" IS NULL`, ["Monte Rosa", "O'Hara & co"], /ILIKE.*NULL/],
    [
      "name <> 'O''Hara & co' AND seen > '2024/06/01' AND open = 0",
      ["Monte Rosa"],
      /name <>.*seen >[^=]*$/,
    ],
  ];
  await Promise.all(cases.map(async ([where, names, sent]) => {
    const { features, requests } = await copy("huts.gpkg:huts", "-where", where);
    assert.deepEqual(features.map(({ properties }) => properties.name), names);
    assert.match(requests.at(-1).get("filter"), sent);
  }));
});

gdalTest("OAPIF finds a projected feature by a box", async () => {
  const box = ["-spat", "18", "51", "20", "53", "-spat_srs", "OGC:CRS84", "-t_srs", "OGC:CRS84"];
  const { features, requests } = await copy("poland.gpkg:marks", ...box);
  assertNear(features[0].geometry.coordinates, [19, 52], 1e-6);
  assert.ok(requests.at(-1).has("bbox"));
});

gdalTest("the order of axes is GDAL's", () => {
  const codes = [
    4326,
    4258,
    4979,
    7084,
    3857,
    32632,
    2180,
    31467,
    3035,
    3006,
    2193,
    5513,
    32661,
    3413,
    2053,
  ];
  const script = `from osgeo import osr
for code in ${JSON.stringify(codes)}:
    crs = osr.SpatialReference()
    crs.ImportFromEPSG(code)
    crs.SetAxisMappingStrategy(osr.OAMS_TRADITIONAL_GIS_ORDER)
    print(crs.GetDataAxisToSRSAxisMapping()[0])`;
  const expected = run(PYTHON, "-c", script).trim().split("\n").map((first) => first === "2");
  assert.deepEqual(codes.map(isYFirst), expected);
});
