import assert from "node:assert/strict";
import { writeFileSync } from "node:fs";
import { after, before, test } from "node:test";
import { askedBy } from "../../rpc/tiles/url.ts";
import { gdalTest, PYTHON, run } from "../support/gdal.ts";
import { startServer, tenant } from "../support/server.ts";
import { simpleTiff, writeTiff } from "../support/tiff.ts";
import { imageOf, layerOf, tileAt } from "./support.ts";

const HILLS = Uint16Array.from({ length: 400 * 400 }, (_, at) => {
  return 1000 + 500 * Math.sin(at % 400 / 9) + 500 * Math.cos(at / 400 / 13);
});
const hills = (transform) => simpleTiff(400, 400, { bands: [HILLS], tile: [128, 128], transform });
const PAGE = { width: 1, height: 1, bands: [new Uint8Array(1)] };
const ring = (x, y, side) => [[x, y], [x + side, y], [x + side, y + side], [x, y + side], [x, y]];
const FIELD = {
  type: "Feature",
  id: 7,
  properties: { name: "Größe", beds: -3, share: 0.5 },
  geometry: { type: "Polygon", coordinates: [ring(9, 46, 0.02), ring(9.005, 46.005, 0.01)] },
};
/** 240 rows of 240 points over the tile 4/8/7, sorted from the south. */
const CROWD = Array.from({ length: 240 * 240 }, (_, at) => {
  const row = Math.floor(at / 240);
  return `${0.1 + at % 240 * 0.09},${0.1 + row * 0.09},${row}`;
});
const TILE = tileAt(9.02, 46.035, 13).path;

let running;

before(async () => {
  running = await startServer({
    "dem/höhe.tif": hills([500000, 10, 0, 5100000, 0, -10]),
    "turned.tif": hills([500000, 8, 6, 5097000, 6, -8]),
    "pages.tif": writeTiff([PAGE, PAGE]),
    "crowd.csv": `lon,lat,row\n${CROWD.join("\n")}\n`,
    "fields.geojson": JSON.stringify({ type: "FeatureCollection", features: [FIELD] }),
  }, (root) => ({ tenants: tenant("a", root) }));
});
after(() => running[Symbol.asyncDispose]());

function get(path, headers = {}, method = "GET") {
  const init = { method, headers: { authorization: "Bearer a-read", ...headers } };
  return fetch(`${running.server.url}/tiles/${path}`, init);
}

const bytesAt = async (path) => await (await get(path)).bytes();

test("a TileJSON's template carries the key and the style to tiles of each format", async () => {
  const base = `${running.server.url}/tiles/dem:h%C3%B6he.tif`;
  for (const [format, type] of [["png", "png"], ["webp", "webp"], ["jpeg", "jpeg"]]) {
    const query = `key=a-read&format=${format}&colormap=reds&size=512&_=1`;
    const described = await (await fetch(`${base}.json?${query}`)).json();
    const { tilejson, tiles: [template], center: [longitude, latitude], maxzoom } = described;
    assert.deepEqual([tilejson, maxzoom], ["3.0.0", 14]);
    const { path, within } = tileAt(longitude, latitude, 12);
    const response = await fetch(template.replace("{z}/{x}/{y}", path));
    assert.equal(response.headers.get("content-type"), `image/${type}`);
    const { side, at } = await imageOf(await response.bytes());
    const [red, , blue, alpha] = at(within);
    assert.ok(side === 512 && red > blue && alpha === 255);
  }
  assert.equal((await imageOf(await bytesAt("turned.tif/13/0/0.webp"))).shown, 0);
});

gdalTest("a tile agrees with gdalwarp of the same area", async () => {
  const script = `
import json, math, sys
from osgeo import gdal
z, x, y = map(int, sys.argv[1].split("/"))
at = lambda tiles: (tiles / 2 ** z - 0.5) * 2 * math.pi * 6378137
print(json.dumps([
  gdal.Warp("", path, format="MEM", dstSRS="EPSG:3857", width=256, height=256, dstAlpha=True,
    outputBounds=[at(x), -at(y + 1), at(x + 1), -at(y)], errorThreshold=0, resampleAlg=method,
  ).ReadAsArray().reshape(2, -1).tolist()
  for path, method in zip(sys.argv[2::2], sys.argv[3::2])]))`;
  const cases = [["dem/höhe.tif", "nearest"], ["dem/höhe.tif", "bilinear"], [
    "turned.tif",
    "nearest",
  ]];
  const words = cases.flatMap(([name, method]) => [running.folder.path(name), method]);
  const warped = JSON.parse(run(PYTHON, "-c", script, TILE, ...words));
  for (const [index, [name, method]] of cases.entries()) {
    const path = `${name.replace("/", ":")}/${TILE}.png?rescale=0,2000&resampling=${method}`;
    const { data, shown } = await imageOf(await bytesAt(path));
    const [values, alphas] = warped[index];
    const wrong = values.filter((value, at) => {
      const isShown = data[4 * at + 3] > 0;
      return isShown !== alphas[at] > 0 || Math.abs(data[4 * at] - value * 255 / 2000) > 1;
    });
    assert.ok(shown > 20_000 && wrong.length < shown / 100, `${path}: ${wrong.length} of ${shown}`);
  }
});

gdalTest("GDAL reads a vector tile in its place, with its hole and its properties", async () => {
  const { path } = tileAt(9.01, 46.01, 10);
  const file = running.folder.path(`${path.replaceAll("/", "-")}.mvt`);
  writeFileSync(file, await bytesAt(`fields.geojson/${path}.mvt`));
  const text = run(
    "ogr2ogr",
    "-f",
    "GeoJSON",
    "-t_srs",
    "EPSG:4326",
    "-nlt",
    "MULTIPOLYGON",
    "/vsistdout/",
    file,
  );
  const [{ properties, geometry }] = JSON.parse(text).features;
  assert.deepEqual(properties, { mvt_id: 7, ...FIELD.properties });
  const corners = (rings) =>
    rings.map((ring) => new Set(ring.map(([x, y]) => `${x.toFixed(3)} ${y.toFixed(3)}`)));
  assert.deepEqual(corners(geometry.coordinates[0]), corners(FIELD.geometry.coordinates));
});

test("a tag follows the version and the parameters, also of a derived resource", async () => {
  const fields = await running.as("a-write").open("fields.geojson", { mode: "write" });
  const view = await fields.subset({ filter: "beds > 0" });
  for (const collection of ["fields.geojson", `.${view.id}`]) {
    const path = `${collection}/0/0/0.mvt`;
    const { headers } = await get(path, {}, "HEAD");
    assert.equal(headers.get("cache-control"), "private, no-cache");
    const known = { "if-none-match": `"other", ${headers.get("etag")}` };
    assert.equal((await get(path, known)).status, 304);
    assert.equal((await get(`${path}?filter=beds=99`, known)).status, 204);
    await fields.add([{
      properties: { beds: 1 },
      geometry: { type: "Point", coordinates: [0, 0] },
    }]);
    assert.equal(layerOf(await (await get(path, known)).bytes()).features.length, 2);
  }
  const part = await (await running.as("a-read").open("turned.tif")).subset({ bands: [0] });
  assert.deepEqual(
    await bytesAt(`.${part.id}/${TILE}.png`),
    await bytesAt(`turned.tif/${TILE}.png`),
  );
});

test("a crowded tile says so, and shows every row of a sorted file that its filter allows", async () => {
  const response = await get("crowd.csv/4/8/7.mvt?filter=row<9 OR row>9");
  assert.equal(response.headers.get("x-tile-thinned"), "true");
  const { features } = layerOf(await response.bytes());
  assert.ok(features.length < 25_000);
  assert.equal(new Set(features.map(({ properties }) => properties.row)).size, 239);
});

test("a wrong request is told what to ask for", async () => {
  for (
    const [path, status, message] of [
      ["turned.tif/2/4/0.png", 400, /x and y are 0 to 3/],
      ["turned.tif/31/0/0.png", 400, /zooms are 0 to 30/],
      ["turned.tif/1/-1/0.png", 400, /no tile 1\/-1\/0/],
      ["turned.tif/0/0/0.gif", 400, /format gif/],
      ["turned.tif/0/0/0.mvt", 400, /Ask for png/],
      ["turned.tif/0/0/0.png?band=1", 400, /no parameter "band"/],
      ["turned.tif/0/0/0.png?bands=", 400, /bands.0/],
      ["turned.tif/0/0/0.png?rescale=1", 400, /rescale/],
      ["turned.tif.json?size=300", 400, /size/],
      ["fields.geojson/0/0/0.png", 400, /Ask for mvt/],
      ["fields.geojson.json?filter=bed=1", 400, /beds/],
      ["fields.geojson.json?filter={", 400, /not valid JSON/],
      ["pages.tif.json", 400, /one of: pages.tif:.+, pages.tif:/],
      ["dem.json", 400, /one of: dem:höhe.tif/],
      ["dem/höhe.tif.json", 404, /":" for "\/"/],
      ["none.tif.json", 404, /no collection none.tif/],
      ["12%3A30.tif.json", 404, /%253A in a URL/],
      ["fields.geojson:fields.json", 404, /Leave out fields/],
    ]
  ) {
    const response = await get(path);
    assert.match((await response.json()).error.message, message);
    assert.equal(response.status, status, path);
  }
});

test("a slice is named, in order, or JSON", () => {
  const sliceIn = (query) =>
    askedBy(new URL(`http://localhost/tiles/a.json?${query}`)).options.slice;
  const time = "2020-01-01T06:00:00Z";
  assert.deepEqual(sliceIn(`slice=time:${time},depth:2`), { time, depth: 2 });
  assert.deepEqual(sliceIn(`slice=${time}&slice=-2.5`), [time, -2.5]);
  assert.deepEqual(sliceIn('slice={"depth":{"index":1}}'), { depth: { index: 1 } });
  assert.throws(() => sliceIn("slice=time:0,2"), /every dimension or none/);
});
